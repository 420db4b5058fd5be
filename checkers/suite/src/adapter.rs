//! A container as a [`Subject`]. Handles are boxed, so the engines are compiled once for each model.

use std::error::Error;

use linpoint_containers::Settings;
use linpoint_explore::{Instance, Scenario, Subject};
use linpoint_history::{Consistency, Encoding};
use linpoint_spec::Model;

use crate::variants::container_settings;

pub(crate) type Caller<M> = Box<dyn FnMut(&<M as Model>::Op) -> <M as Model>::Ret + Send>;
pub(crate) type Opened<M> = Result<Instance<Caller<M>>, Box<dyn Error + Send + Sync>>;
pub(crate) type Open<M> = fn(&Opening<'_, M>) -> Opened<M>;

/// What a subject's file is given to make its structure.
pub(crate) struct Opening<'a, M: Model> {
    pub model: &'a M,
    pub scenario: &'a Scenario<M::Op>,
    pub threads: usize,
    pub settings: Settings,
}

impl<M: Model> Opening<'_, M> {
    /// Takes a handle for each thread, on which `call` performs the model's operations.
    pub fn handles<H: Send + 'static>(
        &self,
        mut handle: impl FnMut() -> Result<H, linpoint_containers::Error>,
        call: fn(&mut H, &M::Op) -> M::Ret,
    ) -> Opened<M> {
        let caller = |_| {
            handle()
                .map(|mut handle| Box::new(move |op: &M::Op| call(&mut handle, op)) as Caller<M>)
        };
        Ok((0..self.threads).map(caller).collect::<Result<_, _>>()?)
    }
}

#[derive(Clone)]
pub(crate) struct Adapter<M: Model> {
    pub model: M,
    pub open: Open<M>,
    pub accepts: fn(&M::Op) -> bool,
    /// The operations before the threads start and after they end, if those are others.
    pub accepts_alone: Option<fn(&M::Op) -> bool>,
    pub model_for: fn(&M, usize) -> M,
    pub consistency: Consistency,
}

impl<M: Encoding> Subject for Adapter<M> {
    type Model = M;
    type Handle = Caller<M>;

    fn model(&self) -> M {
        self.model.clone()
    }

    fn open(&self, scenario: &Scenario<M::Op>, settings: &linpoint_explore::Settings) -> Opened<M> {
        let (threads, settings) = (scenario.threads.len(), container_settings(settings));
        (self.open)(&Opening { model: &self.model, scenario, threads, settings })
    }

    fn call(&self, handle: &mut Caller<M>, op: &M::Op) -> M::Ret {
        handle(op)
    }

    fn accepts(&self, op: &M::Op) -> bool {
        (self.accepts)(op)
    }

    fn accepts_alone(&self, op: &M::Op) -> bool {
        self.accepts_alone.unwrap_or(self.accepts)(op)
    }

    fn model_for(&self, threads: usize) -> M {
        (self.model_for)(&self.model, threads)
    }

    fn consistency(&self) -> Consistency {
        self.consistency
    }
}
