// The smallest type that can hold each variable. Neither of `byte` and `char` is within the other.

const RANGES = #{
    bool: [0, 1],
    byte: [-128, 127],
    char: [0, 65535],
    int: [-2147483648, 2147483647],
};

fn elements() { ["bot", "bool", "byte", "char", "int", "bigint"] }

fn stands_for(a, n) { a == "bigint" || (a != "bot" && RANGES[a][0] <= n && n <= RANGES[a][1]) }

fn leq(a, b) {
    if a in RANGES { RANGES[a].all(|bound| stands_for(b, bound)) } else { a == "bot" || b == "bigint" }
}

// The first type that holds all of some integers.
fn fitting(numbers) { elements().find(|a| numbers.all(|n| stands_for(a, n))) }

fn constant(n) { fitting([n]) }

fn apply(op, a, b) {
    if a == "bot" || b == "bot" { return "bot"; }
    if op !in ["+", "-", "*", "/", "%"] { return "bool"; }
    if op == "%" { return a; }
    if a == "bigint" || (b == "bigint" && op != "/") { return "bigint"; }
    let x = RANGES[a];
    if op == "/" { return if b in ["bool", "char"] { a } else { fitting(x + [-x[0], -x[1]]) }; }

    let y = RANGES[b];
    fitting(switch op {
        "+" => [x[0] + y[0], x[1] + y[1]],
        "-" => [x[0] - y[1], x[1] - y[0]],
        _ => [x[0] * y[0], x[0] * y[1], x[1] * y[0], x[1] * y[1]],
    })
}
