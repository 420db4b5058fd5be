//! The vector's restricted modes, on each storage. Set-up and final calls run in the general mode,
//! so the changes of mode are checked too.

use std::sync::{Arc, Mutex};

use linpoint_containers::mode::{CasPop, CasPush, FaaPop, FaaPush, General, Mode};
use linpoint_containers::{Native, Platform, Storage, Vector, VectorHandle};
use linpoint_spec::Reply;
use linpoint_spec::VectorOp::{self, At, Cwrite, Len, Pop, Push};

use super::vector::{Model, SMALL, bound, call, call_indexed, outrun};
use crate::adapter::{Caller, Opened, Opening};
use crate::definition::Definition;
use crate::platform::paths;
use crate::{Checked, Entry};

macro_rules! modes {
    ($($name:literal, $mode:ident, $accepted:pat, $paths:expr, $long:expr, $about:literal;)*) => {
        [$(
            modes!(@one $name, Segmented, $mode, $accepted).reaching($paths).with_long_scenarios($long).container($about),
            modes!(@one concat!($name, "-contiguous"), Contiguous, $mode, $accepted).reaching($paths).with_long_scenarios($long).container("the same, in one array"),
        )*]
    };
    (@one $name:expr, $storage:ident, $mode:ident, $accepted:pat) => {
        Definition::new($name, Model::new(), |opening| open::<$mode, Checked>(opening, Storage::$storage), Some(|opening| open::<$mode, Native>(opening, Storage::$storage)))
            .accepting(|op| matches!(op, $accepted))
            .accepting_alone(|_| true)
            .wait_free(bound)
            .at_any_size()
    };
}

pub(super) fn entries() -> Vec<Entry> {
    modes! {
        "vector-cas-push", CasPush, Push(_) | At(_) | Cwrite(..) | Len, &[paths::RETRIES, paths::ANNOUNCES, paths::GROWS, paths::FALLS_BEHIND], vec![outrun(Len)], "the vector while it only grows";
        "vector-cas-pop", CasPop, Pop | At(_) | Cwrite(..) | Len, &[paths::RETRIES, paths::ANNOUNCES], vec![], "the vector while it only shrinks";
        "vector-faa-push", FaaPush, Push(_), &[paths::GROWS], vec![], "the vector while it is only pushed to";
        "vector-faa-pop", FaaPop, Pop, &[], vec![], "the vector while it is only popped";
    }
    .into()
}

trait Restricted: Mode + Sized {
    fn call<P: Platform>(vector: &mut VectorHandle<Self, P>, op: &VectorOp<usize>) -> Reply<usize>;
}

impl Restricted for CasPush {
    fn call<P: Platform>(vector: &mut VectorHandle<Self, P>, op: &VectorOp<usize>) -> Reply<usize> {
        if let Push(value) = *op {
            Reply::Count(vector.push(value).expect(SMALL))
        } else {
            call_indexed(vector, op)
        }
    }
}

impl Restricted for CasPop {
    fn call<P: Platform>(vector: &mut VectorHandle<Self, P>, op: &VectorOp<usize>) -> Reply<usize> {
        if *op == Pop { Reply::Item(vector.pop()) } else { call_indexed(vector, op) }
    }
}

impl Restricted for FaaPush {
    fn call<P: Platform>(vector: &mut VectorHandle<Self, P>, op: &VectorOp<usize>) -> Reply<usize> {
        let Push(value) = *op else { unreachable!("the subject accepts only pushes") };
        Reply::Count(vector.push(value).expect(SMALL))
    }
}

impl Restricted for FaaPop {
    fn call<P: Platform>(vector: &mut VectorHandle<Self, P>, _: &VectorOp<usize>) -> Reply<usize> {
        Reply::Item(vector.pop())
    }
}

/// Each thread's handle. A lock is never contended: only thread 0 takes another's, while it is alone.
type Seats<M, P> = [Mutex<Option<VectorHandle<M, P>>>];

const ALONE: &str = "no other handle is left";

fn call_seated<M: Restricted, P: Platform>(
    seat: &Mutex<Option<VectorHandle<M, P>>>,
    op: &VectorOp<usize>,
) -> Reply<usize> {
    let take = |handle| {
        std::mem::replace(&mut *seat.lock().expect("nothing panics under the lock"), handle)
    };
    let mut handle = take(None).expect("the set-up has ended");
    (M::call(&mut handle, op), take(Some(handle))).0
}

/// Thread 0, which makes the set-up and final calls and changes the mode between them.
struct First<M: Mode, P: Platform> {
    general: Option<Vector<General, P>>,
    restricted: Option<Vector<M, P>>,
    seats: Arc<Seats<M, P>>,
    /// The numbers of its calls that are made in the restricted mode.
    concurrent: std::ops::Range<usize>,
    calls: usize,
}

impl<M: Restricted, P: Platform> First<M, P> {
    fn seat(&self, handle: impl Fn() -> Option<VectorHandle<M, P>>) {
        for seat in self.seats.iter() {
            let new = handle();
            let old =
                std::mem::replace(&mut *seat.lock().expect("nothing panics under the lock"), new);
            drop(old);
        }
    }

    fn restrict_if_due(&mut self) {
        if let Some(vector) = self.general.take_if(|_| self.calls == self.concurrent.start) {
            let vector = vector.into_mode().expect(ALONE);
            self.seat(|| vector.handle().ok());
            self.restricted = Some(vector);
        }
    }

    fn call(&mut self, op: &VectorOp<usize>) -> Reply<usize> {
        if let Some(vector) = self.restricted.take_if(|_| self.calls == self.concurrent.end) {
            self.seat(|| None);
            self.general = Some(vector.into_mode().expect(ALONE));
        }
        let reply = match &self.general {
            Some(vector) => call(&mut vector.handle().expect(ALONE), op),
            None => call_seated(&self.seats[0], op),
        };
        self.calls += 1;
        self.restrict_if_due();
        reply
    }
}

fn open<M: Restricted, P: Platform>(
    opening: &Opening<'_, Model>,
    storage: Storage,
) -> Opened<Model> {
    let general = Some(Vector::with_settings(storage, opening.threads, opening.settings)?);
    let seats: Arc<Seats<M, P>> = (0..opening.threads).map(|_| Mutex::new(None)).collect();
    let (setup, own) = (opening.scenario.setup.len(), opening.scenario.threads[0].len());
    let mut first = First {
        general,
        restricted: None,
        seats: Arc::clone(&seats),
        concurrent: setup..setup + own,
        calls: 0,
    };
    first.restrict_if_due();
    let other = |thread: usize| {
        let seats = Arc::clone(&seats);
        Box::new(move |op: &_| call_seated(&seats[thread], op)) as Caller<Model>
    };
    Ok(std::iter::once(Box::new(move |op: &_| first.call(op)) as Caller<Model>)
        .chain((1..opening.threads).map(other))
        .collect())
}
