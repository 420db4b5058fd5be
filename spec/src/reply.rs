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
    /// Makes a call that returns nothing because it cannot fail, and gives `Flag(true)`.
    ///
    /// ```
    /// use linpoint_spec::Reply;
    ///
    /// let mut stack = Vec::new();
    /// assert_eq!(Reply::<u8>::success_after(|| stack.push(7)), Reply::Flag(true));
    /// assert_eq!(stack, [7]);
    /// ```
    ///
    /// A call that does return something is refused, so that no failure is thrown away:
    ///
    /// ```compile_fail,E0308
    /// let mut set = std::collections::HashSet::new();
    /// linpoint_spec::Reply::<u8>::success_after(|| set.insert(7));
    /// ```
    pub fn success_after(call: impl FnOnce()) -> Self {
        call();
        Self::Flag(true)
    }

    /// Makes a call that returns nothing, and gives `Done`. It is for an operation that returns
    /// nothing in the model too, such as a register's write.
    pub fn done_after(call: impl FnOnce()) -> Self {
        call();
        Self::Done
    }

    /// Whether this says "failed" or "nothing there".
    pub(crate) fn is_refusal(&self) -> bool {
        matches!(self, Self::Flag(false) | Self::Item(None))
    }
}
