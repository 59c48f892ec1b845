//! `tipc completions` and `tipc man`, both made from the definitions of the commands.

use super::files::{self, Content};
use super::{Arguments, Outcome};
use clap::{Args, Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;
use std::path::PathBuf;

/// Print a script that completes tipc's commands in a shell
#[derive(Args)]
#[command(after_help = "\
Example:
  tipc completions bash > tipc.bash")]
pub struct Completions {
    /// The shell
    shell: Shell,
}

/// Print the manual page, or write the pages of all commands
#[derive(Args)]
#[command(after_help = "\
Example:
  tipc man --directory man1")]
pub struct Manual {
    /// Write tipc.1, tipc-run.1 and so on into this directory
    #[arg(long)]
    directory: Option<PathBuf>,
}

impl Completions {
    pub fn execute(self) -> Outcome {
        let mut script: Vec<u8> = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "tipc", &mut script);
        files::print(script)
    }
}

impl Manual {
    pub fn execute(self) -> Outcome {
        let mut root: Command = Arguments::command().disable_help_subcommand(true);
        root.build();
        let render = |command: &Command| {
            let (page, mut bytes): (Man, Vec<u8>) = (Man::new(command.clone()), Vec::new());
            page.render(&mut bytes).map(|()| (page.get_filename(), bytes))
        };
        let Some(directory) = self.directory else { return files::print(render(&root)?.1) };
        std::fs::create_dir_all(&directory)?;
        for command in [&root].into_iter().chain(root.get_subcommands()) {
            let (name, bytes): (String, Vec<u8>) = render(command)?;
            files::write(&directory.join(name), &bytes, Content::Text)?;
        }
        Ok(())
    }
}
