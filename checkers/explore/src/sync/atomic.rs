//! In place of [`std::sync::atomic`]. A weak compare-and-swap never fails spuriously here.

use std::fmt;
use std::panic::Location;
use std::ptr;
use std::sync::atomic as real;
pub use std::sync::atomic::{Ordering, compiler_fence};

use super::Label;
use crate::runtime::atomics::{self, Access};
use crate::runtime::memory::{Binding, Origin, Shown};
use crate::runtime::try_with;

/// In place of [`std::sync::atomic::fence`].
#[track_caller]
pub fn fence(order: Ordering) {
    assert!(order != Ordering::Relaxed, "a fence cannot be Relaxed");
    if !atomics::fence(order, Location::caller()) {
        real::fence(order);
    }
}

/// An atomic's place in an execution, where its value is kept while the execution lasts.
struct Checked {
    binding: Binding,
    origin: Origin,
}

impl Checked {
    /// The value found, or `None` outside an execution.
    #[inline]
    #[track_caller]
    fn access(&self, first_value: u64, access: Access<'_>) -> Option<u64> {
        // `std` panics on these, so a pass under an engine must not hide them.
        match access {
            Access::Load(order) | Access::Cas { failure: order, .. } => {
                assert!(
                    !matches!(order, Ordering::Release | Ordering::AcqRel),
                    "a load cannot be {order:?}"
                );
            }
            Access::Store(_, order) => assert!(
                !matches!(order, Ordering::Acquire | Ordering::AcqRel),
                "a store cannot be {order:?}"
            ),
            Access::Update(..) | Access::Tally(..) | Access::Settle { .. } => {}
        }
        let (word, found) = try_with(|execution| {
            let word = execution.bind_word(&self.binding, first_value, &self.origin);
            (word, execution.access_alone(word, access))
        })?;
        let source = Location::caller();
        found.or_else(|| Some(atomics::perform(word, ptr::from_ref(self).addr(), access, source)))
    }

    /// Takes the value out of the execution, if it is in one.
    fn unbind(&mut self) -> Option<u64> {
        let value = try_with(|execution| execution.drop_word(&self.binding)).flatten();
        self.binding = Binding::new();
        value
    }
}

impl Drop for Checked {
    fn drop(&mut self) {
        try_with(|execution| execution.drop_word(&self.binding));
    }
}

macro_rules! checked_atomic {
    ($name:ident $(<$param:ident>)?, $value:ty, $shown:ident, $to_bits:expr, $from_bits:expr) => {
        #[doc = concat!("In place of [`std::sync::atomic::", stringify!($name), "`].")]
        pub struct $name $(<$param>)? {
            real: real::$name $(<$param>)?,
            checked: Checked,
        }

        impl $(<$param>)? $name $(<$param>)? {
            const TO_BITS: fn($value) -> u64 = $to_bits;
            const FROM_BITS: fn(u64) -> $value = $from_bits;

            /// An atomic that holds `value`. Traces name it after the field that it is made for.
            #[track_caller]
            pub const fn new(value: $value) -> Self {
                let origin = Origin::Made { source: Location::caller(), shown: Shown::$shown };
                Self { real: real::$name::new(value), checked: Checked { binding: Binding::new(), origin } }
            }

            /// Like `new`, with its name in traces.
            pub fn labelled(value: $value, label: Label) -> Self {
                let origin = Origin::Labelled(label);
                let binding = try_with(|execution| execution.new_word(Self::TO_BITS(value), origin));
                Self { real: real::$name::new(value), checked: Checked { binding: binding.unwrap_or_default(), origin } }
            }

            #[inline]
            #[track_caller]
            fn access(&self, access: Access<'_>) -> Option<$value> {
                self.checked.access(Self::TO_BITS(self.real.load(Ordering::Relaxed)), access).map(Self::FROM_BITS)
            }

            /// The value, which nobody else can reach.
            pub fn get_mut(&mut self) -> &mut $value {
                if let Some(bits) = self.checked.unbind() {
                    *self.real.get_mut() = Self::FROM_BITS(bits);
                }
                self.real.get_mut()
            }

            /// The value.
            pub fn into_inner(mut self) -> $value {
                *self.get_mut()
            }

            /// Loads the value.
            #[inline]
            #[track_caller]
            pub fn load(&self, order: Ordering) -> $value {
                self.access(Access::Load(order)).unwrap_or_else(|| self.real.load(order))
            }

            /// Stores a value.
            #[inline]
            #[track_caller]
            pub fn store(&self, value: $value, order: Ordering) {
                if self.access(Access::Store(Self::TO_BITS(value), order)).is_none() {
                    self.real.store(value, order);
                }
            }

            /// Stores `new` if the value is `old`. Either way, returns the value found.
            #[inline]
            #[track_caller]
            pub fn compare_exchange(&self, old: $value, new: $value, success: Ordering, failure: Ordering) -> Result<$value, $value> {
                match self.access(Access::Cas { old: Self::TO_BITS(old), new: Self::TO_BITS(new), success, failure }) {
                    Some(found) if found == old => Ok(found),
                    Some(found) => Err(found),
                    None => self.real.compare_exchange(old, new, success, failure),
                }
            }

            /// The same as `compare_exchange`.
            #[track_caller]
            pub fn compare_exchange_weak(&self, old: $value, new: $value, success: Ordering, failure: Ordering) -> Result<$value, $value> {
                self.compare_exchange(old, new, success, failure)
            }

            /// A SeqCst `compare_exchange` that returns only what the atomic holds afterwards. `std` has
            /// no such method. Two with the same values commute, so shuttle runs one order of them.
            ///
            /// The call that changes the atomic runs `mark`. That may mark a [`Path`](super::Path), and must do
            /// nothing else: a thread that learnt from it could do what the other order alone shows.
            #[inline]
            #[track_caller]
            pub fn settle(&self, old: $value, new: $value, mark: impl FnOnce()) -> $value {
                let found = self.access(Access::Settle { old: Self::TO_BITS(old), new: Self::TO_BITS(new) });
                let found = found.unwrap_or_else(|| {
                    self.real.compare_exchange(old, new, Ordering::SeqCst, Ordering::SeqCst).unwrap_or_else(|found| found)
                });
                if found == old { (mark(), new).1 } else { found }
            }

            /// Stores what `update` makes of the value, in a compare-and-swap loop, unless it gives `None`.
            #[track_caller]
            pub fn fetch_update(
                &self,
                success: Ordering,
                failure: Ordering,
                mut update: impl FnMut($value) -> Option<$value>,
            ) -> Result<$value, $value> {
                let mut old = self.load(failure);
                while let Some(new) = update(old) {
                    match self.compare_exchange(old, new, success, failure) {
                        Ok(old) => return Ok(old),
                        Err(found) => old = found,
                    }
                }
                Err(old)
            }

            updates!($value; swap: |_, operand| operand);
        }

        impl $(<$param>)? Default for $name $(<$param>)? {
            #[track_caller]
            fn default() -> Self {
                Self::new(Self::FROM_BITS(0))
            }
        }

        impl $(<$param>)? From<$value> for $name $(<$param>)? {
            #[track_caller]
            fn from(value: $value) -> Self {
                Self::new(value)
            }
        }

        impl $(<$param>)? fmt::Debug for $name $(<$param>)? {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.load(Ordering::Relaxed).fmt(f)
            }
        }
    };
}

macro_rules! updates {
    ($value:ty; $($method:ident: $combine:expr),*) => {$(
        #[doc = concat!("As `", stringify!($method), "` in `std`: returns the value found.")]
        #[inline]
        #[track_caller]
        pub fn $method(&self, operand: $value, order: Ordering) -> $value {
            let combine: fn($value, $value) -> $value = $combine;
            let update = |bits| Self::TO_BITS(combine(Self::FROM_BITS(bits), operand));
            self.access(Access::Update(&update, order)).unwrap_or_else(|| self.real.$method(operand, order))
        }
    )*};
}

macro_rules! bitwise_updates {
    ($value:ty) => {
        updates!($value; fetch_and: |a, b| a & b, fetch_nand: |a, b| !(a & b), fetch_or: |a, b| a | b, fetch_xor: |a, b| a ^ b);
    };
}

macro_rules! checked_integers {
    ($shown:ident: $($name:ident($integer:ty)),*) => {$(
        checked_atomic!($name, $integer, $shown, |value| value as u64, |bits| bits as $integer);

        impl $name {
            bitwise_updates!($integer);
            updates!($integer; fetch_add: <$integer>::wrapping_add, fetch_sub: <$integer>::wrapping_sub, fetch_max: Ord::max, fetch_min: Ord::min);

            /// A `fetch_add` that returns nothing. `std` has no such method. Any two commute, so
            /// shuttle runs one order of them.
            #[inline]
            #[track_caller]
            pub fn tally(&self, amount: $integer, order: Ordering) {
                let add = |bits| Self::TO_BITS(Self::FROM_BITS(bits).wrapping_add(amount));
                if self.access(Access::Tally(&add, order)).is_none() {
                    self.real.fetch_add(amount, order);
                }
            }
        }
    )*};
}

checked_integers!(Unsigned: AtomicU8(u8), AtomicU16(u16), AtomicU32(u32), AtomicU64(u64), AtomicUsize(usize));
checked_integers!(Signed: AtomicI8(i8), AtomicI16(i16), AtomicI32(i32), AtomicI64(i64), AtomicIsize(isize));
checked_atomic!(AtomicBool, bool, Boolean, u64::from, |bits| bits != 0);
checked_atomic!(
    AtomicPtr<T>,
    *mut T,
    Pointer,
    |pointer| pointer.expose_provenance() as u64,
    |bits| { ptr::with_exposed_provenance_mut(bits as usize) }
);

impl AtomicBool {
    bitwise_updates!(bool);

    /// The word of an unlocked mutex.
    #[track_caller]
    pub(super) const fn for_a_lock() -> Self {
        let origin = Origin::Made { source: Location::caller(), shown: Shown::Lock };
        Self {
            real: real::AtomicBool::new(false),
            checked: Checked { binding: Binding::new(), origin },
        }
    }

    /// As `fetch_not` in `std`: returns the value found.
    #[track_caller]
    pub fn fetch_not(&self, order: Ordering) -> bool {
        self.fetch_xor(true, order)
    }
}
