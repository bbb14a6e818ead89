//! `rsma run`.

#[derive(clap::Args)]
pub struct Args {}

pub fn execute(_args: Args) -> super::Result<()> {
    Err(super::Failure::other("not built yet"))
}

pub fn demo() -> super::Result<()> {
    execute(Args {})
}
