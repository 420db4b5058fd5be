use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};

/// A sequential specification. The value is the state.
///
/// Two types and one method are enough:
///
/// ```
/// use linpoint_spec::Model;
///
/// #[derive(Clone, PartialEq, Eq, Hash)]
/// struct Latch(bool);
///
/// impl Model for Latch {
///     type Op = ();
///     type Ret = bool;
///
///     fn apply(&mut self, _close: &()) -> bool {
///         !std::mem::replace(&mut self.0, true)
///     }
/// }
/// ```
///
/// The decider trusts the other methods when it prunes, so a wrong answer from one of them can
/// change a verdict. Their defaults are always right for a deterministic model.
pub trait Model: Clone + Eq + Hash + Send + Sync + 'static {
    /// An operation with its arguments.
    type Op: Clone + Debug + Eq + Hash + Send + Sync + 'static;
    /// What an operation returns.
    type Ret: Clone + Debug + Eq + Hash + Send + Sync + 'static;

    /// Performs `op`. Where several outcomes are legal, this is outcome 0.
    fn apply(&mut self, op: &Self::Op) -> Self::Ret;

    /// How many legal outcomes `op` has in this state: one or more.
    fn outcomes(&self, _op: &Self::Op) -> usize {
        1
    }

    /// Performs `op` with the given outcome, which is below [`Model::outcomes`].
    fn apply_outcome(&mut self, op: &Self::Op, _outcome: usize) -> Self::Ret {
        self.apply(op)
    }

    /// Whether `op` changes nothing in every state in which it returns `ret`.
    /// With `None`, whether it changes nothing whatever it returns.
    fn is_read_only(_op: &Self::Op, _ret: Option<&Self::Ret>) -> bool {
        false
    }

    /// The independent part of the state that `op` works on, or `None` if it may use all of it.
    /// Operations on different parts never affect each other.
    fn part(_op: &Self::Op) -> Option<Part> {
        None
    }
}

/// An independent part of a model's state, such as one key of a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Part(u64);

impl Part {
    /// The part that holds `key`. Keys whose hashes collide share a part, which is harmless.
    pub fn of(key: &impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        Self(hasher.finish())
    }
}

/// What the built-in models ask of their values and keys.
pub trait Element: Clone + Debug + Ord + Hash + Send + Sync + 'static {}

impl<T: Clone + Debug + Ord + Hash + Send + Sync + 'static> Element for T {}
