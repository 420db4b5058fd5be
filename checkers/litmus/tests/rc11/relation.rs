//! Binary relations on the events of one execution, with the operations of the paper's notation.

use std::ops::{BitAnd, BitOr, Sub};

/// A matrix of bits. Row `a` has bit `b` if `a` is related to `b`.
#[derive(Clone)]
pub struct Relation(Vec<u64>);

impl Relation {
    pub fn empty(events: usize) -> Self {
        Self(vec![0; events])
    }

    /// The pairs among so many events that `relates` accepts.
    pub fn of(events: usize, relates: impl Fn(usize, usize) -> bool) -> Self {
        assert!(events <= u64::BITS as usize, "an execution has too many events for brute force");
        let row = |a| (0..events).map(|b| u64::from(relates(a, b)) << b).sum();
        Self((0..events).map(row).collect())
    }

    pub fn contains(&self, a: usize, b: usize) -> bool {
        self.0[a] >> b & 1 == 1
    }

    pub fn insert(&mut self, a: usize, b: usize) {
        self.0[a] |= 1 << b;
    }

    /// `self ; next`
    pub fn then(&self, next: &Self) -> Self {
        let mut rows = vec![0; self.0.len()];
        for (row, &middles) in rows.iter_mut().zip(&self.0) {
            let mut rest = middles;
            while rest != 0 {
                *row |= next.0[rest.trailing_zeros() as usize];
                rest &= rest - 1;
            }
        }
        Self(rows)
    }

    /// `self⁻¹`
    pub fn inverse(&self) -> Self {
        Self::of(self.0.len(), |a, b| self.contains(b, a))
    }

    /// `self?`
    pub fn optional(&self) -> Self {
        Self(self.0.iter().enumerate().map(|(a, row)| row | 1 << a).collect())
    }

    /// `self⁺`, by Warshall's algorithm.
    pub fn transitive(&self) -> Self {
        let mut closure = self.clone();
        for middle in 0..self.0.len() {
            let beyond = closure.0[middle];
            for row in &mut closure.0 {
                if *row >> middle & 1 == 1 {
                    *row |= beyond;
                }
            }
        }
        closure
    }

    pub fn is_empty(&self) -> bool {
        self.0.iter().all(|&row| row == 0)
    }

    pub fn is_irreflexive(&self) -> bool {
        (0..self.0.len()).all(|a| !self.contains(a, a))
    }

    pub fn is_acyclic(&self) -> bool {
        self.transitive().is_irreflexive()
    }

    fn combined(mut self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        for (row, &other_row) in self.0.iter_mut().zip(&other.0) {
            *row = combine(*row, other_row);
        }
        self
    }
}

impl BitOr<&Self> for Relation {
    type Output = Self;

    fn bitor(self, other: &Self) -> Self {
        self.combined(other, |left, right| left | right)
    }
}

impl BitAnd<&Self> for Relation {
    type Output = Self;

    fn bitand(self, other: &Self) -> Self {
        self.combined(other, |left, right| left & right)
    }
}

impl Sub<&Self> for Relation {
    type Output = Self;

    fn sub(self, other: &Self) -> Self {
        self.combined(other, |left, right| left & !right)
    }
}
