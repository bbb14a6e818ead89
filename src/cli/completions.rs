//! `rsma completions`.

use clap_complete::Shell;

use super::{Result, print};

const EXAMPLES: &str = "\
Examples:
  rsma completions bash > ~/.local/share/bash-completion/completions/rsma
  rsma completions zsh > ~/.zfunc/_rsma
  rsma completions fish > ~/.config/fish/completions/rsma.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The shell to write a script for
    shell: Shell,
}

pub fn execute(args: Args, mut command: clap::Command) -> Result<()> {
    // Through a buffer, because the generator panics if a write fails.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut command, "rsma", &mut script);
    print(String::from_utf8_lossy(&script).trim_end())
}
