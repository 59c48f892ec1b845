//! Executables that crash, as wrong code would. The runtime's own tests have each kind of fault.

use crate::support::Scratch;

/// Takes the place of the runtime's routine for output, and crashes at the second line.
const SABOTAGE: &str = "
void __real_tip_output(void *run, long long value);
void __wrap_tip_output(void *run, long long value) {
    static int calls;
    if (++calls == 2) *(volatile int *)8 = 0;
    __real_tip_output(run, value);
}";

/// A folder with a program, and the setting under which executables crash there.
fn sabotaged() -> (Scratch, String) {
    let scratch = Scratch::with("main(x) { output x; return 2 * x; }");
    scratch.write("sabotage.c", SABOTAGE);
    let compiler = scratch.shell().program("cc").get_program().to_str().unwrap().to_owned();
    (scratch, format!("CC='{compiler} sabotage.c -Wl,--wrap=tip_output'"))
}

#[test]
fn a_crash_keeps_the_output_and_blames_the_compiler() {
    let (scratch, setting) = sabotaged();
    let ran = scratch.run(&format!("{setting} tipc build p.tip && ./p 21"));
    let ran = ran.fails(2, "error: internal error in the compiler: the compiled program crashed with ");
    assert!(ran.output == "21\n" && ran.errors.contains("\nhelp: this is a bug in tipc; -O0"), "{ran:?}");
}

#[test]
fn a_crash_is_a_mismatch() {
    let (scratch, setting) = sabotaged();
    for command in ["diff p.tip 21", "fuzz --seed 1 --count 1 --executable-every 1 --mutant-every 1 --mutate p.tip"] {
        let ran = scratch.run(&format!("{setting} tipc {command}"));
        assert!(ran.status == 1 && ran.output.contains("mismatch") && ran.output.contains("crashed with"), "{ran:?}");
    }
}
