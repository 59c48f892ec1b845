//! Loops that treat the elements of an array wrongly, though no index is out of bounds.

use super::counting::{Count, Linear};
use super::slips::is_same_place;
use super::tree::{assigns, head, literal, name, only_value, sequence};
use crate::front::source::Diagnostic;
use crate::front::syntax::ast::{Ast, ExprId, ExprKind, Function, Infix, Prefix, Stmt, StmtKind};

pub fn find(ast: &Ast, function: &Function) -> Vec<Diagnostic> {
    let counts: Vec<Count> = Count::all(ast, function);
    let of_loop = |count: &Count| {
        let mut copies = count.body.iter().filter_map(|statement| Move::of(ast, statement));
        let reordering = copies.find_map(|copy| {
            smeared(ast, function, count, copy)
                .or_else(|| mirrored_twice(ast, function, count, copy))
                .or_else(|| transposed_twice(ast, &counts, count, copy))
        });
        reordering.or_else(|| skipped(ast, function, &counts, count))
    };
    let shared = function.statements().filter_map(|statement| shared_row(ast, function, statement));
    counts.iter().filter_map(of_loop).chain(shared).collect()
}

/// The array and the index of `a[i]`.
fn element(ast: &Ast, expr: ExprId) -> Option<(ExprId, ExprId)> {
    if let ExprKind::Index { array, index } = ast[expr].kind { Some((array, index)) } else { None }
}

/// An assignment of one element to another.
#[derive(Clone, Copy)]
struct Move<'a> {
    statement: &'a Stmt,
    to: ExprId,
    from: ExprId,
}

impl<'a> Move<'a> {
    fn of(ast: &Ast, statement: &'a Stmt) -> Option<Self> {
        let StmtKind::Assign { place, value } = statement.kind else { return None };
        element(ast, place).and(element(ast, value)).map(|_| Self { statement, to: place, from: value })
    }

    /// The index written and the index read, if both are in one array.
    fn indices(self, ast: &Ast, function: &Function) -> Option<[Linear; 2]> {
        let ((array, to), (other, from)) = element(ast, self.to).zip(element(ast, self.from))?;
        is_same_place(ast, array, other).then(|| [to, from].map(|index| Linear::of(ast, function, index)))
    }

    fn is_part_of_swap(self, ast: &Ast, count: &Count) -> bool {
        count.body.iter().filter_map(Stmt::place).any(|place| is_same_place(ast, place, self.from))
    }
}

/// `for (i : 0 .. n) a[i + 1] = a[i];`
fn smeared(ast: &Ast, function: &Function, count: &Count, copy: Move) -> Option<Diagnostic> {
    let [to, from]: [Linear; 2] = copy.indices(ast, function)?;
    let reads_last_store: bool = to.above(&from)? == to.coefficient(count.counter) * i128::from(count.step);
    let stores = count.statements().filter(|each| each.place().is_some_and(|place| name(ast, place).is_none()));
    let has_effects: bool = !count.statements().flat_map(Stmt::exprs).all(|expr| ast.only_reads(expr));
    (reads_last_store && to != from && stores.count() == 1 && !has_effects).then(|| {
        let message = format!("`{}` has been overwritten in the round before", ast.show(copy.from));
        Diagnostic::warning("overwritten", copy.statement.span, message)
            .label(head(ast, count.statement), "so this loop gives all of these elements the same value")
            .help("to shift the elements, let the loop run in the other direction")
    })
}

/// `for (i : 0 .. #a) a[i] = a[#a - 1 - i];`, alone or as part of a swap.
fn mirrored_twice(ast: &Ast, function: &Function, count: &Count, copy: Move) -> Option<Diagnostic> {
    let [to, from]: [Linear; 2] = copy.indices(ast, function)?;
    let is_whole: bool = to.coefficient(count.counter).abs() == 1
        && count.low != count.high
        && to.clone().plus(1, &from) == count.low.clone().plus(1, &count.high);
    if is_whole && copy.is_part_of_swap(ast, count) {
        return Some(swapped_twice(ast, count, copy).help("let the loop stop in the middle, as in `0 .. #a / 2`"));
    }
    (is_whole && to.coefficient(count.counter) == 1).then(|| {
        let message = format!("in the second half of the loop, `{}` has been overwritten", ast.show(copy.from));
        Diagnostic::warning("overwritten", copy.statement.span, message)
            .help("to reverse the array, swap the two elements, and let the loop stop in the middle")
    })
}

/// A swap of `m[i][j]` and `m[j][i]`, for all `i` and all `j`.
fn transposed_twice(ast: &Ast, counts: &[Count], inner: &Count, copy: Move) -> Option<Diagnostic> {
    let matrix = |expr: ExprId| Some(element(ast, element(ast, expr)?.0)?.0);
    is_same_place(ast, matrix(copy.to)?, matrix(copy.from)?).then_some(())?;
    let coordinates = |expr: ExprId| {
        let (row, column): (ExprId, ExprId) = element(ast, expr)?;
        Some([name(ast, element(ast, row)?.1)?, name(ast, column)?])
    };
    let ([row, column], from): ([&str; 2], [&str; 2]) = coordinates(copy.to).zip(coordinates(copy.from))?;
    let is_outer = |outer: &Count| {
        outer.body.iter().any(|each| each.span == inner.statement.span)
            && [[row, column], from].contains(&[outer.counter, inner.counter])
            && outer.low == inner.low
            && inner.high.coefficient(outer.counter) == 0
    };
    (from == [column, row] && copy.is_part_of_swap(ast, inner) && counts.iter().any(is_outer)).then(|| {
        swapped_twice(ast, inner, copy).help("let the inner loop end at the diagonal, as in `for (j : 0 .. i)`")
    })
}

fn swapped_twice(ast: &Ast, count: &Count, copy: Move) -> Diagnostic {
    Diagnostic::warning("undone-swap", head(ast, count.statement), "this loop swaps each pair twice, which undoes it")
        .label(copy.statement.span, "a later round swaps these two back")
}

/// A loop that reads every element of an array but the first or the last, which nothing else in the function looks at.
fn skipped(ast: &Ast, function: &Function, counts: &[Count], count: &Count) -> Option<Diagnostic> {
    let parts = || ast.walk(count.statements().flat_map(Stmt::exprs));
    let is_counter = |expr: &ExprId| name(ast, *expr) == Some(count.counter);
    let visits: Vec<ExprId> = parts().filter(|&part| element(ast, part).is_some_and(|at| is_counter(&at.1))).collect();
    let is_written = |&visit: &ExprId| count.statements().any(|each| each.place() == Some(visit));
    let (array, _) = element(ast, *visits.iter().find(|visit| !is_written(visit))?)?;
    // A loop that computes with its counter may well mean its range.
    name(ast, array).filter(|_| visits.len() == parts().filter(is_counter).count())?;

    let length = Linear::length_of(ast, function, array);
    let left_out = |count: &Count| Some([count.low.above(&Linear::default())?, length.above(&count.high)? - 1]);
    let (which, help): (&str, &str) = match left_out(count)? {
        [1, 0] if !counts_from_one(ast, function, array) => ("first", "the first index is 0"),
        [0, 1] => ("last", "`0 .. #a` and `i < #a` already stop at the last index, which is `#a - 1`"),
        _ => return None,
    };
    let is_in_whole_loop = |part: ExprId, index: ExprId| {
        let mut around = counts.iter().filter(|other| other.statement.span.contains(ast[part].span));
        around.any(|other| name(ast, index) == Some(other.counter) && left_out(other) == Some([0, 0]))
    };
    let may_make_up = |part: ExprId| {
        if let ExprKind::Call { arguments, .. } = &ast[part].kind {
            return arguments.iter().any(|&argument| is_same_place(ast, array, argument));
        }
        let other =
            element(ast, part).filter(|&(other, _)| is_same_place(ast, array, other) && !visits.contains(&part));
        other.is_some_and(|(_, index)| !is_in_whole_loop(part, index))
    };
    let message = format!("this loop seems meant for all of `{}`, but leaves out its {which} element", ast.show(array));
    (!ast.walk(function.roots()).any(may_make_up))
        .then(|| Diagnostic::warning("skipped-element", head(ast, count.statement), message).help(help))
}

/// Whether an array seems to have been made with a spare element at index 0: as `[n + 1 of 0]`, `[7 of 0]` or `[0, 31, 28]`.
fn counts_from_one(ast: &Ast, function: &Function, array: ExprId) -> bool {
    match name(ast, array).and_then(|array| only_value(ast, function, array)).map(|value| &ast[value].kind) {
        Some(&ExprKind::Repeat { length, element }) => {
            matches!(ast[length].kind, ExprKind::Infix(Infix::Add, ..)) || literal(ast, element).is_some()
        }
        Some(ExprKind::Array(elements)) => elements.first().is_some_and(|&first| literal(ast, first) == Some(0)),
        _ => false,
    }
}

/// `m = [n of row]`, or `m[i] = row` in each round of a loop, where something is then stored in the one `row`.
fn shared_row(ast: &Ast, function: &Function, statement: &Stmt) -> Option<Diagnostic> {
    // The array or pointer that a statement stores through.
    let holder = |each: &Stmt| match ast[ast.without_fields(each.place()?)].kind {
        ExprKind::Index { array: holder, .. } | ExprKind::Prefix(Prefix::Deref, holder) => Some(holder),
        _ => None,
    };
    let (row, store): (ExprId, &Stmt) = match (&statement.kind, statement.body()) {
        (&StmtKind::Assign { place, value }, _) => {
            let ExprKind::Repeat { element: row, .. } = ast[value].kind else { return None };
            name(ast, row).and(only_value(ast, function, name(ast, place)?))?;
            let is_element = |expr: ExprId| element(ast, expr).is_some_and(|at| is_same_place(ast, at.0, place));
            let is_replaced: bool = function.statements().filter_map(Stmt::place).any(is_element);
            (row, function.statements().find(|each| !is_replaced && holder(each).is_some_and(is_element))?)
        }
        (_, Some(body)) => sequence(body).iter().find_map(|each| {
            let StmtKind::Assign { place, value: row } = each.kind else { return None };
            let is_renewed: bool =
                statement.with_all_within().any(|other| name(ast, row).is_none_or(|row| assigns(ast, other, row)));
            let is_row = |expr: ExprId| is_same_place(ast, expr, row);
            element(ast, place).filter(|_| !is_renewed)?;
            // Counting the users of a shared cell, as in `(*owner).count++`, is no attempt to fill a new one.
            let fills = |other: &&Stmt| {
                let StmtKind::Assign { place, value } = other.kind else { return false };
                holder(other).is_some_and(is_row) && !ast.walk([value]).any(|part| is_same_place(ast, part, place))
            };
            Some((row, body.with_all_within().find(fills)?))
        })?,
        _ => return None,
    };
    let message = format!("every element gets the same `{}`, and not a copy of it", ast.show(row));
    let warning = Diagnostic::warning("shared-element", ast[row].span, message);
    Some(
        warning
            .label(store.span, "so this changes all of them")
            .help("make a new one for each element; `[n of [m of 0]]` makes `n` separate rows"),
    )
}
