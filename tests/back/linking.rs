//! Which linker is chosen, and where it runs.

use crate::support::Scratch;

const DOUBLE: &str = "main(x) { output x; return 2 * x; }";

#[test]
fn the_temporary_folder_may_have_any_name() {
    let scratch = Scratch::with(DOUBLE);
    scratch.write("Søren 李/keep", "");
    scratch.write("extra.c", "int extra;");
    let folder = shlex::try_quote(scratch.path("Søren 李").to_str().unwrap()).unwrap().into_owned();
    let compiler = scratch.shell().program("cc").get_program().to_str().unwrap().to_owned();
    scratch.run("cc -c extra.c -o extra.o").ok();
    for linker in [String::new(), format!("CC='{compiler} extra.o'")] {
        let command = format!("TMPDIR={folder} TMP={folder} {linker} tipc build p.tip && ./p 1");
        assert_eq!(scratch.run(&command).ok(), "1\n2\n");
    }
}

#[cfg(unix)]
mod with_scripts {
    use super::{DOUBLE, Scratch};
    use std::os::unix::fs::PermissionsExt;

    const STUB: &str = "echo 'no developer tools were found' >&2; exit 1";

    fn install(scratch: &Scratch, name: &str, script: &str) {
        // A file that this process has written cannot be run while another thread's child still has it open.
        scratch.write("script", format!("#!/bin/sh\n{script}\n"));
        std::fs::create_dir_all(scratch.path(name).parent().unwrap()).unwrap();
        scratch.run(&format!("cp script {name}")).ok();
        std::fs::set_permissions(scratch.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }

    /// A linker that notes its arguments in the file `log`.
    fn noting(scratch: &Scratch) -> String {
        let (path, log) = (std::env::var("PATH").unwrap(), scratch.path("log"));
        format!("PATH='{path}'; echo \"$@\" > '{}'; exec cc \"$@\"", log.display())
    }

    #[test]
    fn a_compiler_that_only_fails_is_no_linker() {
        let scratch = Scratch::with(DOUBLE);
        ["cc", "gcc", "clang"].iter().for_each(|name| install(&scratch, &format!("bin/{name}"), STUB));
        let run = |command: &str| scratch.run(&format!("CC= PATH=bin tipc {command}"));
        assert!(run("diff p.tip 1").ok().ends_with("executable    skipped: no linker was found\nall 4 runs agree\n"));
        assert!(run("fuzz --count 2 --executable-every 1").ok().contains("executables are skipped"));
        run("build p.tip").fails(2, "cannot find a linker that works").fails(2, "no developer tools");
        scratch.run("CC=bin/cc tipc diff p.tip 1").fails(2, "no developer tools");

        install(&scratch, "bin/clang", &noting(&scratch));
        assert!(run("diff p.tip 1").ok().ends_with("all 5 runs agree\n"));
    }

    #[test]
    fn the_linker_gets_bare_names_and_may_have_a_relative_one() {
        let scratch = Scratch::with(DOUBLE);
        ["tools/gcc", "gcc"].iter().for_each(|name| install(&scratch, name, &noting(&scratch)));
        for setting in ["CC=tools/gcc", "CC=./gcc", "CC=gcc PATH=tools", "CC= PATH=tools", "CC= PATH=nowhere:"] {
            scratch.write("log", "");
            let command = format!("{setting} tipc build p.tip && ./p 1 && cat log");
            assert_eq!(scratch.run(&command).ok(), "1\n2\nprogram.o libtip.a -o program\n", "{setting}");
        }
    }

    #[test]
    fn the_linkers_flags_may_hold_relative_paths() {
        let scratch = Scratch::with(DOUBLE);
        install(&scratch, "wrapper", "echo noted > \"${1#--note=}\"; shift; exec cc \"$@\"");
        assert_eq!(scratch.run("CC='./wrapper --note=log' tipc build p.tip && cat log").ok(), "noted\n");
    }
}
