//! The public Rust API.

use std::time::Duration;
use tipc::{Level, Limit, Limits, Position, Severity, Source};

#[test]
fn errors_and_warnings_have_positions() {
    let source = Source::new("p.tip", "main() {\n  return y;\n}");
    let errors = tipc::check(&source).err().unwrap();
    assert_eq!(
        (errors[0].severity(), errors[0].code(), errors[0].position(&source)),
        (Severity::Error, "name", Position { line: 2, column: 10 })
    );
    assert_eq!(
        tipc::check(&Source::new("p.tip", "main() { var x; return 0; }")).unwrap().warnings()[0].message(),
        "unused variable `x`"
    );
}

#[test]
fn a_failure_returns_to_the_caller_on_any_thread() {
    let program = tipc::check(&Source::new("p.tip", "main(d) { output *alloc 1; return 6 / d; }")).unwrap();
    for level in [Level::O0, Level::O1, Level::O2] {
        let optimised = program.optimise(level);
        let [failed, fine] = std::thread::scope(|scope| {
            [0, 2]
                .map(|divisor| (&optimised, divisor))
                .map(|(optimised, divisor)| scope.spawn(move || optimised.run(&[divisor]).unwrap()))
                .map(|run| run.join().unwrap())
        });
        assert_eq!((failed.output, failed.failure.unwrap().message), (vec![1], "division by zero".into()));
        assert_eq!((fine.output, fine.failure), (vec![1, 3], None));
        assert!(
            optimised.ir().contains("check division")
                && optimised.remarks().iter().any(|remark| remark.pass == "bounds")
        );
    }
}

#[test]
fn impossible_requests_are_errors() {
    let program = tipc::check(&Source::new("p.tip", "f(x) { return x; }")).unwrap();
    assert!(program.analyse("live", &[]).unwrap().json().starts_with(r#"{"analysis":"live""#));
    assert!(program.analyse("liev", &[]).unwrap_err().to_string().contains("did you mean `live`?"));
    assert!(program.optimise(Level::O2).run(&[]).unwrap_err().to_string().contains("no `main`"));
}

#[test]
fn a_run_can_be_bounded() {
    let run = |text: &str, level, limits| {
        tipc::check(&Source::new("p.tip", text)).unwrap().optimise(level).run_within(&[], limits).unwrap()
    };
    for level in [Level::O0, Level::O1, Level::O2] {
        let talker = run("main() { while (1) output 1; return 0; }", level, Limits::default().outputs(3));
        assert_eq!((talker.output, talker.exceeded), (vec![1; 3], Some(Limit::Outputs)));
        for endless in [
            "main() { output 1; while (1) {} return 0; }",
            "f(n, x) { return n > 0 ? f(n - 1, 2 * x) / 2 + f(n - 1, x + 1) / 3 : x; } main() { output 1; return f(99, 1); }",
        ] {
            // On a slow machine the time may be over before the first output.
            let attempt =
                |doublings: u32| run(endless, level, Limits::default().time(Duration::from_millis(50 << doublings)));
            let stopped = (0..8).map(attempt).find(|run| !run.output.is_empty()).unwrap();
            assert_eq!((stopped.output, stopped.exceeded, stopped.failure), (vec![1], Some(Limit::Time), None));
        }
        let greedy = run(
            "main() { var l; while (1) { l = alloc l; output l == *l; } return 0; }",
            level,
            Limits::default().heap_bytes(1 << 16),
        );
        assert!(greedy.output.len() <= 1 << 13 && greedy.failure.unwrap().message == "out of memory");
        let deep = run(
            "f(n) { output n; return f(n + 1) / 2; } main() { return f(0); }",
            level,
            Limits::default().stack_bytes(1 << 12),
        );
        assert!(deep.output.len() < 2000 && deep.failure.unwrap().message == "stack overflow");
        let modest = run("main() { output 1; return 2; }", level, Limits::default().time(Duration::MAX).outputs(2));
        assert_eq!((modest.output, modest.exceeded), (vec![1, 2], None));
    }
}
