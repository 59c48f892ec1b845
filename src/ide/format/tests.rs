//! Formatting keeps the tokens, the tree and the comments, and is idempotent.

use super::format;
use crate::front::source::Source;
use crate::front::syntax::token::span_of;
use crate::front::syntax::{self, Dialect, Reading};
use crate::testing::generate::{generate, test_programs};

/// The tree without its positions, and the comments, each with the number of tokens before it.
fn essence(source: &Source) -> (String, Vec<(usize, String)>) {
    let ast =
        syntax::parse(source, Reading::FieldFirst, Dialect::Program, &mut Vec::new()).expect("the syntax is right");
    let tree = format!("{ast:?}");
    let tree: String = tree.split("Span {").map(|part| part.split_once('}').map_or(part, |(_, rest)| rest)).collect();
    let (tokens, comments) = syntax::tokens_and_comments(source);
    let placed =
        |comment| (tokens.partition_point(|token| span_of(token.1) < comment), source.slice(comment).trim_end().into());
    (tree, comments.into_iter().map(placed).collect())
}

/// Puts comments and line breaks between some of the tokens.
fn with_comments(text: &str, random: &mut fastrand::Rng) -> String {
    const FILLERS: [&str; 12] = [
        " /* a */ ",
        "/**/",
        " // b\n",
        "\n// c \n",
        "\n\n\n// d\n\n",
        "\n/* e */ ",
        "\n/* f */\n",
        " /* g\n   * \n */ ",
        "\n",
        "\n\n",
        " /* // é */ // /* h\n",
        " /* a comment that is long enough to make its line too long, wherever in that line it may stand */ ",
    ];
    let (rarity, mut result, mut end) = (random.choice([2, 8, 60]).unwrap(), String::new(), 0);
    let starts = syntax::tokens_and_comments(&Source::new("", text)).0.into_iter().map(|token| token.1.start as usize);
    for start in starts.chain([text.len()]) {
        result += &text[end..start];
        while random.u8(..rarity) == 0 {
            result.extend([" ", random.choice(FILLERS).unwrap()]);
        }
        end = start;
    }
    result
}

#[test]
fn generated_programs_with_comments_keep_their_essence() {
    for seed in 0..test_programs(150) {
        let original = Source::new("p.tip", with_comments(&generate(seed).text, &mut fastrand::Rng::with_seed(seed)));
        let once = Source::new("p.tip", format(&original).unwrap());
        assert!(essence(&once) == essence(&original), "seed {seed}:\n{}", once.text());
        let twice = format(&once).unwrap();
        let changes = similar::TextDiff::from_lines(once.text(), &twice);
        assert!(twice == once.text(), "seed {seed}:\n{}", changes.unified_diff());
    }
}
