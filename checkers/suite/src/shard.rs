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

    /// The plan is dealt out in rounds. Cheap and costly settings take turns in it, so each round
    /// begins with another shard.
    pub(crate) fn has(self, place: usize) -> bool {
        let first = ((place / self.count) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
        (first + (place % self.count) as u64) % self.count as u64 == self.number as u64 - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_place_has_one_shard_and_every_fourth_place_is_spread_evenly() {
        let shards = [1, 2, 3, 4].map(|number| Shard::new(number, 4).unwrap());
        assert!(
            (0..4_000).all(|place| shards.iter().filter(|shard| shard.has(place)).count() == 1)
        );
        for shard in shards {
            let share = (0..4_000).step_by(4).filter(|&place| shard.has(place)).count();
            assert!((225..275).contains(&share), "{shard:?}: {share}");
        }
    }
}
