// Reaching definitions. A definition is a pair of a variable and the statement that assigns it.

fn direction() { "forward" }

fn boundary() { set() }

fn bottom() { set() }

fn join(a, b) { a + b }

fn transfer(node, state) {
    let kept = state.filter(|definition| definition[0] !in node.writes);
    kept + (node.writes + node.may_write).map(|variable| [variable, node.text])
}

// The listing shows only the statements.
fn summary(state) { state.map(|definition| definition[1]) }

fn distributive() { true }

fn describes() { "reaching" }
