// Flow-sensitive types: a comparison gives a boolean, and all else gives an integer.

const ARITHMETIC = ["+", "-", "*", "/", "%"];

fn lattice() { "powerset({integer, boolean})" }

fn constant(n) { set(["integer"]) }

fn input() { set(["integer"]) }

// A boolean is 0 or 1 when the program runs.
fn stands_for(a, n) { "integer" in a || ("boolean" in a && n in [0, 1]) }

fn apply(op, a, b) {
    if a.is_empty() || b.is_empty() { return set(); }
    set([if op in ARITHMETIC { "integer" } else { "boolean" }])
}

fn report(node, state) {
    let messages = [];
    if node.kind == "condition" && "integer" in node.expression.value {
        messages.push(`the condition ${node.expression.text} may be an integer`);
    }
    for e in node.expressions.filter(|e| e.kind == "binary" && e.operator in ARITHMETIC) {
        for operand in e.operands.filter(|operand| "boolean" in operand.value) {
            messages.push(`the operand ${operand.text} of ${e.operator} may be a boolean`);
        }
    }
    messages
}
