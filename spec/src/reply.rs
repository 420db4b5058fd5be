/// The result of an operation on most built-in models.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Reply<V> {
    /// The operation returns nothing.
    Done,
    /// Success or failure, present or absent.
    Flag(bool),
    /// A value, or the lack of one.
    Item(Option<V>),
    /// An index or a length.
    Count(usize),
}

impl<V> Reply<V> {
    /// Whether this says "failed" or "nothing there".
    pub(crate) fn is_refusal(&self) -> bool {
        matches!(self, Self::Flag(false) | Self::Item(None))
    }
}
