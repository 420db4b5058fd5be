//! What can be left out of a collection's history.

use indexmap::IndexMap;
use linpoint_history::{History, Scalar};
use linpoint_spec::Model;

use crate::erased::states::OperationOf;
use crate::monitors::lives::Role;

/// All the operations on one value of a collection that starts empty. Without it the others keep
/// their order, and an empty collection stays empty; but a full one would not stay full.
pub(crate) fn by_value<M: Model, V: Scalar>(
    starts_empty: bool,
    history: &History<M>,
    role: impl Fn(&OperationOf<M>) -> Role<'_, V>,
) -> Vec<Vec<usize>> {
    if !starts_empty {
        return Vec::new();
    }
    let mut groups = IndexMap::<_, Vec<_>>::new();
    for (index, operation) in history.operations().iter().enumerate() {
        let role = role(operation);
        if matches!(role, Role::Refused | Role::Other) {
            return Vec::new();
        }
        if let Some(value) = role.value() {
            groups.entry(value).or_default().push(index);
        }
    }
    groups.into_values().collect()
}
