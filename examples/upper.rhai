// An upper bound on each integer: a number, or "inf" if none is known.

fn bottom() { "bot" }

fn top() { "inf" }

fn join(a, b) {
    if a == "bot" || b == "inf" { b } else if b == "bot" || a == "inf" { a } else { max(a, b) }
}

// A bound that has grown jumps to the next constant of the program.
fn widen(old, next, thresholds) {
    if old == "bot" || next == "inf" { next } else { thresholds.find(|limit| limit >= next) ?? "inf" }
}

fn constant(n) { n }

fn apply(op, a, b) {
    if a == "bot" || b == "bot" { return "bot"; }
    if op !in ["+", "-", "*", "/", "%"] { return 1; }
    if op == "+" && a != "inf" && b != "inf" { a + b } else { "inf" }
}
