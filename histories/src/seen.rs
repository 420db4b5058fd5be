//! The partial order of a history that has no single clock.

use crate::sort_by_numbers;
use crate::{InvalidHistory, Operation, Value};

/// The table has a row for each operation and a column for each thread, so its width is limited.
pub(crate) const MAX_THREADS: usize = 256;

/// For each operation and thread, how many of that thread's completed operations happen before.
/// The counts include each thread's own order and are transitively closed.
#[derive(Clone, Debug)]
pub(crate) struct Seen {
    threads: usize,
    counts: Vec<u32>,
}

impl Seen {
    pub(crate) fn new<Op, Ret>(
        operations: &[Operation<Op, Ret>],
        threads: &[Value],
        given: &[Vec<u32>],
    ) -> Result<Self, InvalidHistory> {
        let mut seen = Self { threads: threads.len(), counts: Vec::new() };
        for (index, operation) in operations.iter().enumerate() {
            let line = operation.line;
            if seen.threads > MAX_THREADS {
                return Err(InvalidHistory::SeenTooWide { line, most: MAX_THREADS });
            }
            let row = given.get(index).ok_or(InvalidHistory::SeenMixed { line })?;
            if row.iter().skip(seen.threads).any(|&count| count > 0) {
                return Err(InvalidHistory::UnknownThread { line });
            }
            seen.counts.extend((0..seen.threads).map(|thread| row.get(thread).unwrap_or(&0)));
        }
        let mut programs = vec![Vec::new(); seen.threads];
        for (index, operation) in operations.iter().enumerate() {
            programs[operation.thread as usize].push(index);
        }
        let mut completed = Vec::new();
        for (thread, program) in programs.iter_mut().enumerate() {
            sort_by_numbers(program, |&index| {
                [seen.before(index)[thread].into(), operations[index].call]
            });
            let returned = program.iter().filter(|&&index| !operations[index].is_pending());
            completed.push(returned.copied().collect::<Vec<_>>());
        }
        for (index, &Operation { line, .. }) in operations.iter().enumerate() {
            for (thread, &count) in seen.before(index).iter().enumerate() {
                let (thread, completed) = (threads[thread].clone(), completed[thread].len());
                if count as usize > completed {
                    return Err(InvalidHistory::SeenTooMany { line, thread, count, completed });
                }
            }
        }
        seen.close(operations, &programs, &completed)?;
        Ok(seen)
    }

    /// Visits each operation after all that it saw, and adds what those saw.
    fn close<Op, Ret>(
        &mut self,
        operations: &[Operation<Op, Ret>],
        programs: &[Vec<usize>],
        completed: &[Vec<usize>],
    ) -> Result<(), InvalidHistory> {
        let mut visited = vec![0; self.threads];
        let mut returned = vec![0; self.threads];
        let mut progressed = true;
        while std::mem::take(&mut progressed) {
            for thread in 0..self.threads {
                while let Some(&index) = programs[thread].get(visited[thread]) {
                    let mut row = self.before(index).to_vec();
                    if row.iter().zip(&returned).any(|(count, returned)| count > returned) {
                        break;
                    }
                    row[thread] = returned[thread];
                    for (other, count) in row.clone().into_iter().enumerate() {
                        if let Some(last) = (count as usize).checked_sub(1) {
                            let inherited = self.before(completed[other][last]);
                            row.iter_mut()
                                .zip(inherited)
                                .for_each(|(own, &theirs)| *own = theirs.max(*own));
                        }
                    }
                    self.counts[index * self.threads..][..self.threads].copy_from_slice(&row);
                    visited[thread] += 1;
                    returned[thread] += u32::from(!operations[index].is_pending());
                    progressed = true;
                }
            }
        }
        match programs.iter().zip(visited).find_map(|(program, visited)| program.get(visited)) {
            Some(&stuck) => Err(InvalidHistory::SeenCycle { line: operations[stuck].line }),
            None => Ok(()),
        }
    }

    pub(crate) fn before(&self, index: usize) -> &[u32] {
        &self.counts[index * self.threads..][..self.threads]
    }

    /// The same order, counted over the operations at `indices` alone.
    pub(crate) fn select<Op, Ret>(
        &self,
        operations: &[Operation<Op, Ret>],
        indices: &[usize],
    ) -> Self {
        let mut kept_ranks = vec![Vec::new(); self.threads];
        for &index in indices.iter().filter(|&&index| !operations[index].is_pending()) {
            let thread = operations[index].thread as usize;
            kept_ranks[thread].push(self.before(index)[thread]);
        }
        kept_ranks.iter_mut().for_each(|ranks| ranks.sort_unstable());
        let recount =
            |(count, ranks): (&u32, &Vec<u32>)| ranks.partition_point(|rank| rank < count) as u32;
        let rows = indices.iter().flat_map(|&index| self.before(index).iter().zip(&kept_ranks));
        Self { threads: self.threads, counts: rows.map(recount).collect() }
    }
}
