//! A user's structure as a subject whose type depends on the model alone. However many tests a
//! crate has, the planner's adapters are then compiled once for each model.

use std::sync::Arc;

use linpoint_explore::{Instance, NamedSettings, Scenario, Subject};
use linpoint_history::{Consistency, Encoding};
use linpoint_spec::Model;

/// One thread's handle, as a function that performs the model's operations on it.
type Handle<M> = Box<dyn FnMut(&<M as Model>::Op) -> <M as Model>::Ret + Send>;
type Opened<M> = Result<Instance<Handle<M>>, Box<dyn std::error::Error + Send + Sync>>;
type Open<M> = dyn Fn(&Scenario<<M as Model>::Op>, &NamedSettings) -> Opened<M> + Send + Sync;
pub(super) type Filter<M> = Arc<dyn Fn(&<M as Model>::Op) -> bool + Send + Sync>;
type ModelFor<M> = dyn Fn(usize) -> M + Send + Sync;

#[derive(Clone)]
pub(super) struct Structure<M: Model> {
    model: M,
    open: Arc<Open<M>>,
    /// Where these are `None`, the structure has every operation, and one model.
    accepts: Option<Filter<M>>,
    accepts_alone: Option<Filter<M>>,
    model_for: Option<Arc<ModelFor<M>>>,
    /// The operations that the test has kept, if it has left any out.
    pub only: Option<Filter<M>>,
    pub consistency: Consistency,
}

impl<M: Encoding> Structure<M> {
    fn new(model: M, open: Arc<Open<M>>) -> Self {
        Self {
            model,
            open,
            accepts: None,
            accepts_alone: None,
            model_for: None,
            only: None,
            consistency: Consistency::Linearizable,
        }
    }

    /// A structure that all the threads share by reference.
    pub fn shared<T: Send + Sync + 'static>(
        model: M,
        new: impl Fn(&NamedSettings) -> T + Send + Sync + 'static,
        call: impl Fn(&T, &M::Op) -> M::Ret + Send + Sync + 'static,
    ) -> Self {
        let call = Arc::new(call);
        let open = move |scenario: &Scenario<M::Op>, settings: &NamedSettings| {
            let structure = Arc::new(new(settings));
            Ok(Self::handles(scenario.threads.len(), &|| {
                let structure = Arc::clone(&structure);
                let call = Arc::clone(&call);
                Box::new(move |op| call(&structure, op))
            }))
        };
        Self::new(model, Arc::new(open))
    }

    fn handles(threads: usize, handle: &dyn Fn() -> Handle<M>) -> Instance<Handle<M>> {
        std::iter::repeat_with(handle).take(threads).collect()
    }

    pub fn of<S: Subject<Model = M>>(subject: S) -> Self {
        let subject = Arc::new(subject);
        let [opener, acceptor, lone_acceptor, modeller] = [(); 4].map(|()| Arc::clone(&subject));
        let open = move |scenario: &Scenario<M::Op>, settings: &NamedSettings| {
            Ok(opener.open(scenario, settings)?.map_handles(|mut handle| {
                let subject = Arc::clone(&opener);
                Box::new(move |op: &M::Op| subject.call(&mut handle, op)) as Handle<M>
            }))
        };
        Self {
            accepts: Some(Arc::new(move |op| acceptor.accepts(op))),
            accepts_alone: Some(Arc::new(move |op| lone_acceptor.accepts_alone(op))),
            model_for: Some(Arc::new(move |threads| modeller.model_for(threads))),
            consistency: subject.consistency(),
            ..Self::new(subject.model(), Arc::new(open))
        }
    }

    /// The same claims and operations, for the structures that `other` makes.
    pub fn opened_as(&self, other: &Self) -> Self {
        Self { open: Arc::clone(&other.open), ..self.clone() }
    }
}

fn passes<M: Model>(filter: Option<&Filter<M>>, op: &M::Op) -> bool {
    filter.is_none_or(|filter| filter(op))
}

impl<M: Encoding> Subject for Structure<M> {
    type Model = M;
    type Handle = Handle<M>;

    fn model(&self) -> M {
        self.model.clone()
    }

    fn open(&self, scenario: &Scenario<M::Op>, settings: &NamedSettings) -> Opened<M> {
        (self.open)(scenario, settings)
    }

    fn call(&self, handle: &mut Handle<M>, op: &M::Op) -> M::Ret {
        handle(op)
    }

    fn accepts(&self, op: &M::Op) -> bool {
        passes::<M>(self.only.as_ref(), op) && passes::<M>(self.accepts.as_ref(), op)
    }

    fn accepts_alone(&self, op: &M::Op) -> bool {
        passes::<M>(self.only.as_ref(), op) && passes::<M>(self.accepts_alone.as_ref(), op)
    }

    fn model_for(&self, threads: usize) -> M {
        match &self.model_for {
            Some(model_for) => model_for(threads),
            None => self.model(),
        }
    }

    fn consistency(&self) -> Consistency {
        self.consistency
    }
}
