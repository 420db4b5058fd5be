//! Scenarios for multi-word compare-and-swap, whose hazards lie in how sets of words meet.

use linpoint_spec::{Mcas, McasOp, McasRow, Model};

use super::{Caller, Sample, Scenario, Workload};

/// A value that no word ever holds.
const NEVER: u64 = 99;

/// The operation that expects `state` on `words`, but for a wrong value in the row `failing`.
fn swap<V: Sample + Default>(
    state: &Mcas<V>,
    words: &[usize],
    new: u64,
    failing: Option<usize>,
) -> McasOp<V> {
    let row = |(row, &word)| {
        let old = if failing == Some(row) { V::sample(NEVER) } else { state.value(word) };
        McasRow { word, old, new: V::sample(new) }
    };
    McasOp::Mcas(words.iter().enumerate().map(row).collect())
}

fn after<V: Sample + Default>(state: &Mcas<V>, op: &McasOp<V>) -> Mcas<V> {
    let mut after = state.clone();
    after.apply(op);
    after
}

impl<V: Sample + Default> Workload for Mcas<V> {
    fn calls(&self, caller: Caller) -> Vec<Self::Op> {
        let words: Vec<_> = (0..self.words().min(caller.keys as usize).min(3)).collect();
        // In a long run the values must come round again, or nearly every call would fail.
        let new = if caller.fresh < NEVER { caller.fresh } else { caller.fresh % 2 };
        let mut calls: Vec<_> = words.iter().map(|&word| swap(self, &[word], new, None)).collect();
        calls.extend(words.iter().map(|&word| McasOp::Read(word)));
        if words.len() > 1 {
            // Descending, since the rows may come in any order.
            let descending: Vec<_> = words.iter().rev().copied().collect();
            calls.push(swap(self, &descending, new, None));
            calls.push(swap(self, &descending, new, Some(0)));
        }
        if words.len() > 2 {
            calls.extend([[0, 1], [1, 2], [2, 0]].map(|pair| swap(self, &pair, new, None)));
        }
        calls
    }

    fn additions(&self, caller: Caller) -> Vec<Self::Op> {
        vec![swap(self, &[(caller.fresh as usize - 1) % self.words()], caller.fresh, None)]
    }

    fn observers(&self, _elements: usize, _keys: u64) -> Vec<Self::Op> {
        (0..self.words().min(4)).map(McasOp::Read).collect()
    }

    fn own_scenarios(&self) -> Vec<Scenario<Self::Op>> {
        let shapes: [(&str, &[usize], &[usize]); 4] = [
            ("equal", &[0, 1], &[1, 0]),
            ("overlapping", &[0, 1], &[1, 2]),
            ("nested", &[0, 1, 2], &[1]),
            ("disjoint", &[0, 2], &[1, 3]),
        ];
        let mut scenarios = Vec::new();
        for (shape, first, second) in shapes {
            if first.iter().chain(second).all(|&word| word < self.words()) {
                scenarios.extend(meetings(self, shape, first, second));
            }
        }
        if self.words() > 1 {
            scenarios.extend(late_helpers(self));
        }
        scenarios
    }
}

/// Two operations on these words: as rivals, one building on the other, and with each row failing.
fn meetings<V: Sample + Default>(
    start: &Mcas<V>,
    shape: &str,
    first: &[usize],
    second: &[usize],
) -> Vec<Scenario<McasOp<V>>> {
    let (passing, rival) = (swap(start, first, 1, None), swap(start, second, 2, None));
    let mut pairs = vec![("rivals".to_owned(), passing.clone(), rival.clone())];
    let building = swap(&after(start, &passing), second, 2, None);
    if building != rival {
        pairs.push(("the second builds on the first".to_owned(), passing.clone(), building));
    }
    pairs.extend((0..first.len()).map(|row| {
        (format!("row {row} of the first fails"), swap(start, first, 1, Some(row)), rival.clone())
    }));
    pairs.extend((0..second.len()).map(|row| {
        (
            format!("row {row} of the second fails"),
            passing.clone(),
            swap(start, second, 2, Some(row)),
        )
    }));
    pairs
        .into_iter()
        .map(|(how, a, b)| Scenario::new(format!("{shape} words, {how}"), vec![vec![a], vec![b]]))
        .collect()
}

/// One thread stalls while it helps or performs an operation. Others complete that operation and
/// give a word its expected value back, so that the stalled thread can place a descriptor again.
fn late_helpers<V: Sample + Default>(start: &Mcas<V>) -> Vec<Scenario<McasOp<V>>> {
    let row = |word, old, new| McasRow { word, old: V::sample(old), new: V::sample(new) };
    let forth = swap(start, &[0, 1], 1, None);
    let back = McasOp::Mcas(vec![row(0, 1, 2), row(1, 1, 0)]);
    let (helper, last_back) = (McasOp::Mcas(vec![row(0, 1, 2)]), McasOp::Mcas(vec![row(1, 1, 0)]));
    vec![
        Scenario::new("late owner, its last word returns", vec![vec![forth.clone()], vec![back]]),
        Scenario::new(
            "late helper, the last word returns",
            vec![vec![forth.clone(), last_back.clone()], vec![helper.clone()]],
        ),
        Scenario::new(
            "late helper on three threads",
            vec![vec![forth], vec![helper], vec![last_back]],
        ),
    ]
}
