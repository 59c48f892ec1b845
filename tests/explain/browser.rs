//! The page of `tipc explain`. The tests that need Chromium run with `cargo test -- --ignored`.

use crate::support::{Scratch, directive, files, tipc};

const HOSTILE: &str = "// </script><script>window.hacked = 1</script> <img src=x onerror='window.hacked = 1'> {{data}} <!--\nmain(n) {\n  output n /* </code><b id=bold>\"&amp; `x` */ / (n - 1);\n  return n;\n}\n";

/// Loads the program's page with `browser.js` added, which uses it as a person would.
fn use_page(name: &str, program: &str) {
    let scratch = Scratch::with(program);
    let page = scratch.run("tipc explain p.tip -o -").ok();
    let expected = serde_json::Value::from(program).to_string().replace('<', "\\u003c");
    let (start, end) = page.rsplit_once("</body>").unwrap();
    scratch.write(
        "page.html",
        format!(
            "{start}<script type=module>const expectedSource = {expected};\n{}</script></body>{end}",
            include_str!("browser.js")
        ),
    );
    // Chromium's sandbox does not work for root.
    let sandbox = if cfg!(unix) && scratch.run("id -u").ok() == "0\n" { "--no-sandbox" } else { "" };
    let flags = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update --disable-sync --window-size=1400,900";
    let browser = std::env::var("CHROMIUM").unwrap_or("chromium".into());
    let (profile, page) = (scratch.path("profile"), scratch.path("page.html"));
    let places = format!("'--user-data-dir={}' --dump-dom 'file://{}'", profile.display(), page.display());
    let dom = scratch.run(&format!("'{browser}' {flags} {sandbox} {places}")).ok();
    assert_eq!(dom.split("<title>").nth(1).and_then(|rest| rest.split("</title>").next()), Some("passed"), "{name}");
}

#[test]
fn the_page_is_self_contained_and_escapes_the_source() {
    let page = tipc("explain p.tip && cat p.html", HOSTILE).ok();
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(
        !page.contains("<img")
            && !page.contains("<link")
            && !page.contains("<b id")
            && page.contains("division check kept")
    );
}

#[test]
fn a_remark_in_inlined_code_names_the_call_and_the_counts_have_a_heading() {
    let program =
        "at(a, i) {\n  return a[i];\n}\nmain(n) {\n  var b;\n  b = [n of 1];\n  return at(b, n / 2 + 1);\n}\n";
    let page = tipc("explain p.tip 9 -o -", program).ok();
    assert!(
        page.contains("(in the inlined call of <tt>at</tt> on line 7)") && page.contains(">instructions executed<")
    );
}

#[test]
#[ignore = "needs Chromium"]
fn the_pages_of_the_examples_work() {
    // The script looks for the code of the last `return`, which a program that always fails does not have.
    let examples = files("examples", "tip").into_iter().filter(|(_, program)| directive(program, "failure").is_none());
    examples.for_each(|(name, program)| use_page(&name, &program));
}

#[test]
#[ignore = "needs Chromium"]
fn html_in_comments_stays_text() {
    use_page("hostile", HOSTILE);
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_of_a_long_program_works() {
    let body: String =
        (0..2000).map(|line| format!("  if (a[x % 7] > {line}) x = x / 3 + {line}; else a[1] = x;\n")).collect();
    use_page("long", &format!("main(x) {{\n  var a;\n  a = [x of 1];\n{body}  return x;\n}}\n"));
}
