// Live variables: those that may be read before they are assigned again.

fn direction() { "backward" }

fn boundary() { set() }

fn bottom() { set() }

fn join(a, b) { a + b }

fn transfer(node, state) { state - node.writes - node.declares + node.reads }

fn report(node, state) {
    if node.kind == "assign" && state.intersection(node.writes).is_empty() {
        `the value of ${node.variable} is never read`
    }
}

fn distributive() { true }

fn describes() { "live" }
