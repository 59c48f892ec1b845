// Whether each integer is even or odd.

fn elements() { ["bot", "even", "odd", "top"] }

fn leq(a, b) { a == b || a == "bot" || b == "top" }

fn constant(n) { if n % 2 == 0 { "even" } else { "odd" } }

fn apply(op, a, b) {
    if a == "bot" || b == "bot" { return "bot"; }
    let known = a != "top" && b != "top";
    switch op {
        "+" | "-" if known => if a == b { "even" } else { "odd" },
        "*" if a == "even" || b == "even" => "even",
        "*" if known => "odd",
        "%" if b == "even" => a,
        "==" if known && a != b => constant(0),
        "!=" if known && a != b => constant(1),
        _ => "top",
    }
}

// What is left of `a` where `a op b` holds.
fn refine(op, a, b) {
    if op != "==" || leq(a, b) { a } else if leq(b, a) { b } else { "bot" }
}
