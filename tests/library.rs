//! The public Rust API.

use tipc::{Level, Position, Severity, Source};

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
