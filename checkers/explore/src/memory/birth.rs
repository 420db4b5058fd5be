//! Tells which call made an atomic or a cell, although their constructors are `const fn`s.
//!
//! Such a function can neither call the runtime nor read a thread-local. But it can note the
//! address of one of its own variables, and each call of a scenario runs on a stack of its own.

#![expect(unsafe_code, reason = "a constant function has no safe way to learn an address")]

use std::hint::black_box;

/// An address on the caller's stack, or 0 while the compiler evaluates a constant, where there are
/// no addresses.
#[inline]
pub(super) const fn stack_address() -> usize {
    if !is_certainly_running() {
        return 0;
    }
    let marker = 0u8;
    let pointer = black_box(&raw const marker);
    #[allow(ptr_to_integer_transmute_in_consts, reason = "the compiler never gets here")]
    // SAFETY: a pointer and a `usize` have one size, and in a running program a pointer's bytes are
    // its address. Nothing is ever read through that.
    unsafe {
        std::mem::transmute::<*const u8, usize>(pointer)
    }
}

/// Stable Rust has no function for this, but it lets the sign of a NaN differ between the compiler
/// and the processor. The compiler's is positive, and that of x86 is negative. On a processor that
/// agrees with the compiler the answer is always no, and nothing is known of any birth.
#[inline]
const fn is_certainly_running() -> bool {
    let not_a_number = black_box(0.0f32) / black_box(0.0f32);
    not_a_number.is_sign_negative()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_has_no_address_and_on_x86_a_call_has_one() {
        const IN_A_CONSTANT: usize = stack_address();
        assert_eq!(IN_A_CONSTANT, 0);
        let here = 0u8;
        let distance = stack_address().abs_diff((&raw const here).addr());
        assert!(distance < 1 << 12 || !cfg!(target_arch = "x86_64"));
    }
}
