//! The division of a run between machines.

/// 2^64 divided by the golden ratio, the multiplier of Fibonacci hashing.
const FIBONACCI: u64 = 0x9e37_79b9_7f4a_7c15;

/// One of `count` parts of a run, which together cover it exactly once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    number: usize,
    count: usize,
}

impl Shard {
    /// Part `number` of `count`, counted from 1.
    pub fn new(number: usize, count: usize) -> Option<Self> {
        (1..=count).contains(&number).then_some(Self { number, count })
    }

    /// This shard's part of a plan, in the plan's order.
    pub(super) fn take_from<T>(self, plan: Vec<T>) -> Vec<T> {
        let own = plan.into_iter().enumerate().filter(|&(place, _)| self.has(place));
        own.map(|(_, unit)| unit).collect()
    }

    /// The plan is dealt out in rounds, like cards. Cheap and costly settings take turns in the
    /// plan, so a hash of the round picks the shard that is served first.
    fn has(self, place: usize) -> bool {
        let count = self.count as u64;
        let round = place as u64 / count;
        let place_in_round = place as u64 % count;
        let first_served = round.wrapping_mul(FIBONACCI) >> 32;
        let owner = (first_served + place_in_round) % count;
        owner + 1 == self.number as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_place_has_one_shard_and_every_fourth_place_is_spread_evenly() {
        let shards = [1, 2, 3, 4].map(|number| Shard::new(number, 4).unwrap());
        for place in 0..4_000 {
            let owners = shards.iter().filter(|shard| shard.has(place)).count();
            assert_eq!(owners, 1, "place {place}");
        }
        for shard in shards {
            let share = (0..4_000).step_by(4).filter(|&place| shard.has(place)).count();
            assert!((225..275).contains(&share), "{shard:?}: {share}");
        }
    }
}
