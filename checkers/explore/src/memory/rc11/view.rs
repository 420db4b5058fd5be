//! How happens-before grows with each event of a thread.

use super::clock::{Clock, Moment};
use crate::memory::access::Order;

/// What a thread has synchronised with. A write passes some of that on as its *message*.
#[derive(Clone, Copy, Default)]
pub(super) struct View {
    /// The events that happen before the thread's next.
    pub known: Clock,
    /// What was known at its last Release fence, which even a Relaxed write passes on.
    released: Clock,
    /// The messages that it has read with Relaxed, which its next Acquire fence makes known.
    unacquired: Clock,
}

impl View {
    #[inline]
    pub fn next_moment(&self, thread: usize) -> Moment {
        Moment { thread, number: self.known.of(thread).number + 1 }
    }

    /// Begins the thread's next event.
    #[inline]
    pub fn advance(&mut self, thread: usize) -> Moment {
        let moment = self.next_moment(thread);
        self.known.set(moment);
        moment
    }

    #[inline]
    pub fn read(&mut self, order: Order, message: &Clock) {
        if order.acquires() {
            self.known.join(message);
        } else if order != Order::Plain {
            self.unacquired.join(message);
        }
    }

    /// The message of a write. Only a read-modify-write continues a release sequence, and so passes
    /// on the message that it `read` too.
    #[inline]
    pub fn message(&self, order: Order, read: Option<&Clock>) -> Clock {
        let mut message = match order {
            Order::Plain => Clock::default(),
            _ if order.releases() => self.known,
            _ => self.released,
        };
        if let Some(read) = read {
            message.join(read);
        }
        message
    }

    pub fn fence(&mut self, order: Order) {
        if order.acquires() {
            self.known.join(&self.unacquired);
        }
        if order.releases() {
            self.released = self.known;
        }
    }
}
