//! The manual and the help tell the truth: their commands run, and give what they show.

use crate::support::shell::Shell;
use crate::support::{Scratch, files, project, tipc};

fn pages() -> Vec<(String, String)> {
    files("docs", "md").into_iter().chain(files(".", "md")).collect()
}

fn page(name: &str) -> String {
    std::fs::read_to_string(project(name)).unwrap()
}

fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```").skip(1).step_by(2).filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

fn beside_the_examples() -> Scratch {
    let scratch = Scratch::with("");
    for extension in ["tip", "rhai", "txt", "while", "lambda"] {
        for (name, text) in files("examples", extension) {
            scratch.write(&format!("examples/{name}.{extension}"), text);
        }
    }
    scratch
}

/// A line `...` stands for any lines.
fn matches(shown: &[&str], actual: &[&str]) -> bool {
    match (shown, actual) {
        (["...", rest @ ..], _) => (0..=actual.len()).any(|skipped| matches(rest, &actual[skipped..])),
        ([line, rest @ ..], [first, others @ ..]) => line == &first.trim_end() && matches(rest, others),
        _ => shown.is_empty() && actual.iter().all(|line| line.is_empty()),
    }
}

#[test]
fn console_blocks_show_real_output() {
    let mut commands = 0;
    for (name, page) in pages() {
        let scratch = beside_the_examples();
        for transcript in blocks(&page, "console").flat_map(|block| block.strip_prefix("$ ").unwrap().split("\n$ ")) {
            let lines: Vec<&str> = transcript.lines().collect();
            let actual = Shell { merges: true, ..scratch.shell() }.run(lines[0], b"").output;
            assert!(matches(&lines[1..], &actual.lines().collect::<Vec<_>>()), "{name}: {}\n{actual}", lines[0]);
            commands += 1;
        }
    }
    assert!(commands >= 10);
}

#[test]
fn quoted_programs_and_code_are_the_real_ones() {
    for language in ["tip", "rhai"] {
        let examples = files("examples", language);
        for (name, page) in pages() {
            for program in blocks(&page, language) {
                assert!(examples.iter().any(|example| example.1.contains(program)), "{name}: {program}");
            }
        }
    }
    let squeeze = |text: &str| text.split_whitespace().collect::<String>();
    for (guide, code) in
        [("docs/new-analysis.md", "src/book/analyses/dataflow/guide.rs"), ("docs/library.md", "src/lib.rs")]
    {
        let code = squeeze(&page(code).replace("//!", ""));
        blocks(&page(guide), "rust")
            .for_each(|block| assert!(code.contains(squeeze(block).trim_end_matches(',')), "{guide}: {block}"));
    }
}

#[test]
fn the_source_files_that_are_named_exist() {
    let is_source =
        |word: &&str| ["src/", "passes/src/", "runtime/src/", "tests/"].iter().any(|root| word.starts_with(root));
    let mut named = 0;
    for (name, page) in pages() {
        for path in page.split('`').filter(is_source) {
            assert!(project(path).exists(), "{name}: {path}");
            named += 1;
        }
    }
    assert!(named >= 20);
}

#[test]
fn every_analysis_has_a_row_whose_command_runs() {
    let (manual, scratch, help) = (page("docs/analyses.md"), beside_the_examples(), tipc("analyze --help", "").ok());
    let listed = help
        .split("<FILE>\n")
        .nth(1)
        .unwrap()
        .lines()
        .filter_map(|line| line.trim().strip_prefix("- ")?.split(':').next());
    let names: Vec<&str> = listed.collect();
    assert!(names.len() >= 17);
    for name in names {
        let row = manual.lines().find(|line| line.starts_with(&format!("| `{name}` |"))).expect(name);
        scratch.run(row.rsplit('`').nth(1).unwrap()).ok();
    }
}

#[test]
fn every_pass_and_every_stage_has_its_row() {
    let manual = page("docs/passes.md");
    for pass in tipc_passes::pipeline::PASSES {
        assert!(manual.contains(&format!("| `{}` | {} |", pass.name, pass.summary)), "{}", pass.name);
    }
    for stage in tipc_passes::pipeline::Stage::all().filter(|stage| stage.name != "classic") {
        assert!(manual.contains(&format!("| `{}` | {} |", stage.name, stage.purpose)), "{}", stage.name);
    }
}

#[test]
fn links_lead_somewhere() {
    for (name, page) in pages() {
        for link in page
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|link| !link.contains(':'))
        {
            assert!(project(if name == "README" { "." } else { "docs" }).join(link).exists(), "{name}: {link}");
        }
    }
}

#[test]
fn every_command_has_an_example_that_runs() {
    let (scratch, overview) = (beside_the_examples(), tipc("--help", "").ok());
    let listed = overview
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .take_while(|line| !line.is_empty())
        .filter(|line| !line.starts_with("   "));
    for command in listed.filter_map(|line| line.split_whitespace().next()).filter(|&command| command != "help") {
        let help = tipc(&format!("{command} --help"), "").ok();
        let examples: Vec<&str> = help
            .split("\nExample")
            .nth(1)
            .expect(command)
            .lines()
            .skip(1)
            .take_while(|line| !line.is_empty())
            .collect();
        assert!(examples.iter().any(|example| example.contains(&format!("tipc {command} "))), "{command}");
        scratch.run(&examples.join(" && ")).ok();
    }
}
