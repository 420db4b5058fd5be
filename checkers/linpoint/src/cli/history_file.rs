//! Opens a history file, and finds its model from the header and the flags.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use linpoint_decide::Decidable;
use linpoint_history::{Datum, Encoding, Params, ReadError, Source, Value, closest};
use linpoint_spec::{
    Counter, Deque, Keyed, Kv, Map, Mcas, MultiRegister, Mutex, PriorityQueue, Queue, Register,
    Set, Stack, Vector,
};

use super::{Error, Output};

#[derive(clap::Args, Default)]
pub(super) struct ModelArgs {
    /// The model, in place of the one in the file's header
    #[arg(long, value_name = "M")]
    model: Option<String>,
    /// A parameter of the model, such as capacity=2
    #[arg(long = "param", value_name = "K=V", value_parser = parse_param)]
    params: Vec<(String, Datum)>,
}

fn parse_param(text: &str) -> Result<(String, Datum), &'static str> {
    let (name, value) = text.split_once('=').ok_or("a parameter is written as name=value")?;
    Ok((name.trim().to_owned(), Datum::from_word(value.trim())))
}

/// `-` is standard input.
pub(super) fn open(path: &Path) -> Result<Source<'static>, ReadError> {
    let bytes: Box<dyn Read> =
        if path == "-" { Box::new(io::stdin()) } else { Box::new(File::open(path)?) };
    Source::open(bytes)
}

/// What a command does with a file, whatever its model turns out to be.
pub(super) trait Task {
    type Done;

    fn run<M: Decidable + Display>(
        self,
        model: M,
        source: Source<'_>,
        output: &mut Output,
    ) -> Result<Self::Done, Error>;
}

macro_rules! models {
    ($($model:ty),*) => {
        const MODELS: &[&str] = &[$(<$model>::NAME),*];

        impl ModelArgs {
            fn dispatch<T: Task>(&self, name: &str, source: Source<'_>, task: T, output: &mut Output) -> Result<T::Done, Error> {
                let usual = name.trim().to_lowercase().replace(['_', ' '], "-");
                match if usual == "cas-register" { "register" } else { &usual } {
                    $(usual if usual == <$model>::NAME => self.start::<$model, T>(source, task, output),)*
                    _ => Err(unknown_model(name)),
                }
            }
        }
    };
}

models!(
    Register<Value>, MultiRegister<Value, Value>, Mutex, Counter, Mcas<Value>, Stack<Value>, Queue<Value>, Deque<Value>,
    PriorityQueue<Value>, Set<Value>, Map<Value, Value>, linpoint_spec::AccessorMap<Value, Value>, Kv<Value>, Vector<Value>
);

fn unknown_model(name: &str) -> Error {
    Error::UnknownModel {
        name: name.chars().take(60).collect(),
        suggestion: closest(name, MODELS.iter().copied()),
        known: MODELS,
    }
}

impl ModelArgs {
    pub fn run<T: Task>(
        &self,
        path: &Path,
        task: T,
        output: &mut Output,
    ) -> Result<T::Done, Error> {
        let source = open(path).map_err(|error| Error::from(error).in_file(path))?;
        self.run_on(source, task, output).map_err(|error| match error {
            Error::Write { .. } => error,
            _ => error.in_file(path),
        })
    }

    pub fn run_on<T: Task>(
        &self,
        source: Source<'_>,
        task: T,
        output: &mut Output,
    ) -> Result<T::Done, Error> {
        let name =
            self.model.clone().or_else(|| source.header().model.clone()).ok_or(Error::NoModel)?;
        self.dispatch(&name, source, task, output)
    }

    fn start<M: Decidable + Display, T: Task>(
        &self,
        source: Source<'_>,
        task: T,
        output: &mut Output,
    ) -> Result<T::Done, Error> {
        let (mut params, mut flags) = (source.header().params.clone(), Params::default());
        // A header may come from a later version, but a mistyped flag would silently change the model.
        if let Err(unknown) = params.check_names::<M>() {
            output.warn(format_args!("in the header, {unknown}, so it is ignored"));
        }
        for (name, value) in &self.params {
            flags.set(name, value.clone());
            params.set(name, value.clone());
        }
        flags.check_names::<M>()?;
        let model = M::from_params(&params)?;
        if params.get(Params::KEYED)?.unwrap_or_else(|| source.looks_keyed::<M>()) {
            task.run(Keyed::<Value, M>::new(model), source, output)
        } else {
            task.run(model, source, output)
        }
    }
}
