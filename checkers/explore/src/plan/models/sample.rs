//! Values and keys that scenarios make up.

use linpoint_history::{Scalar, Value};

/// A type of values or keys that scenarios can make up.
pub trait Sample: Scalar {
    /// The value for a number. Different small numbers give different values, in the same order.
    fn sample(number: u64) -> Self;
}

macro_rules! integer_samples {
    ($($integer:ty),*) => {$(
        impl Sample for $integer {
            fn sample(number: u64) -> Self {
                number as Self
            }
        }
    )*};
}

integer_samples!(u8, u16, u32, u64, usize, i8, i16, i32, i64, isize);

impl Sample for Value {
    fn sample(number: u64) -> Self {
        number.into()
    }
}

impl Sample for String {
    fn sample(number: u64) -> Self {
        format!("v{number:02}")
    }
}
