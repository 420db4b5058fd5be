//! Calls that return what the model does not allow, or panic.

use linpoint_explore::Fault;
use linpoint_history::Engine;

use crate::harness::{
    Shared, add_atomically, assert_finds, assert_passes, fault_of, load_then_store, run,
};

#[test]
fn a_lost_update() {
    assert_passes(add_atomically);
    assert_finds("not linearizable", load_then_store);
}

#[test]
fn a_panic() {
    fn panics_if_second(shared: &Shared, amount: i128) -> i128 {
        let old = add_atomically(shared, amount);
        assert!(old == 0, "second");
        old
    }
    assert_finds("panic: second at ", panics_if_second);

    let on_real_threads = run(Engine::Stress, panics_if_second);
    assert!(matches!(fault_of(on_real_threads), Fault::Panic(_)));
}
