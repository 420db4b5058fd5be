//! `linpoint convert`: a history in any known format, written in format 1.

use std::path::PathBuf;

use linpoint_history::{Budget, Source, save_as};
use linpoint_models::AnyModel;

use super::history_file::{ModelArgs, Task};
use super::{Error, Output, Status};

#[derive(clap::Args)]
pub(super) struct Args {
    /// A history in any known format; - is standard input
    file: PathBuf,
    #[command(flatten)]
    model: ModelArgs,
    /// The file to write, in place of standard output; a different one that is there is never
    /// replaced
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

struct Convert;

impl Task for Convert {
    type Done = Vec<u8>;

    fn run(
        self,
        model: &dyn AnyModel,
        source: Source<'_>,
        _output: &mut Output,
    ) -> Result<Vec<u8>, Error> {
        let header = source.header().clone();
        let history = model.read(source, &Budget::default())?;
        let mut file = Vec::new();
        history.write(&mut file, &header).expect("memory can be written");
        Ok(file)
    }
}

pub(super) fn run(args: &Args, output: &mut Output) -> Result<Status, Error> {
    output.start(1).set_message("converting");
    let file = args.model.run(&args.file, Convert, output)?;
    match &args.out {
        Some(path) if path != "-" => save_as(path, &file).map_err(Error::writing(path))?,
        _ => output.bytes(&file),
    }
    Ok(Status::DONE)
}
