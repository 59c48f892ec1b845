//! Generating whole functions.

use super::{Generator, Scope, Signature, Type};

impl Generator {
    /// One program whose `main` runs each of some others.
    pub(super) fn combine(&mut self, parts: impl Iterator<Item = Self>) -> String {
        let params: Vec<String> = self.begin(&[Type::Int]);
        let (mut text, mut body): (String, String) = Default::default();
        for mut part in parts {
            let (functions, count): (String, usize) = part.program();
            let callee: String = self.handed_on(&format!("{}main", part.prefix));
            text += &functions;
            body += &format!("output {callee}({});\n", vec!["input"; count].join(", "));
        }
        text + &self.finish("main", &params, &body, "p0")
    }

    /// The functions of a program or of a part, and the number of its `main`'s parameters.
    pub(super) fn program(&mut self) -> (String, usize) {
        self.choose_types();
        let prefix: String = self.prefix.clone();
        let mut text = String::new();
        for of in self.types.clone() {
            let Type::Function(params, result) = &of else { continue };
            for _ in 0..self.random.usize(1..4) {
                let name = format!("{prefix}v{}", self.values.len());
                text += &self.value_function(&name, params, result);
                self.values.push((name, of.clone()));
            }
        }
        for number in 0..self.random.usize(..3) {
            let name = format!("{prefix}f{number}");
            text += &if self.one_in(3) { self.recursive_function(name) } else { self.plain_function(name) };
        }
        let scenes: Vec<String> =
            (0..self.among(&[0, 0, 0, 1, 1, 1, 2])).map(|number| format!("{prefix}s{number}")).collect();
        text.extend(scenes.iter().map(|name| self.scene(name)).collect::<Vec<String>>());

        let count: usize = self.random.usize(..4);
        let params: Vec<String> = self.begin(&vec![Type::Int; count]);
        let mut body: String =
            if scenes.is_empty() || self.random.bool() { self.declare_variables() } else { String::new() };
        if !prefix.is_empty() && !self.one_in(4) {
            // Each function then meets those of the other parts in one place, and has to stay itself there.
            let own =
                self.functions.iter().map(|function| &function.name).chain(self.values.iter().map(|value| &value.0));
            body.extend(own.map(|name| format!("output boxed({name}) == {name};\n")));
        }
        for name in &scenes {
            let [first, second] = [(); 2].map(|()| if self.one_in(4) { self.atom() } else { "input".into() });
            body += &format!("output {}({first}, {second});\n", self.handed_on(name));
        }
        body += &(self.statements(if scenes.is_empty() { 3..8 } else { 0..3 }) + &self.show_variables());
        let result: String = self.int(1);
        (text + &self.finish(&format!("{prefix}main"), &params, &body, &result), count)
    }

    /// A function from two integers to an integer, with any that it needs. Their names start with its own.
    fn scene(&mut self, name: &str) -> String {
        match self.choose(1600) {
            0..50 => self.pointer_into_array(name),
            50..100 => self.queue(name),
            100..120 => self.ring(name),
            120..170 => self.replaced_object(name),
            170..200 => self.shared_long_array(name),
            200..290 => self.deep_recursion(name),
            290..350 => self.vector_loop(name),
            350..375 => self.repeated_cases(name),
            375..396 => self.wide_record(name),
            396..400 => self.large_function(name),
            400..450 => self.vector_loop(name),
            450..510 => self.stencil(name),
            510..600 => self.affine_nest(name),
            600..650 => self.flagged_search(name),
            650..710 => self.divisions(name),
            710..750 => self.small_fields(name),
            750..810 => self.conditional_updates(name),
            810..890 => self.register_pressure(name),
            890..940 => self.indirect_indices(name),
            940..1040 => self.state_machine(name),
            1040..1140 => self.data_branches(name),
            1140..1200 => self.recurrence(name),
            1200..1380 => self.matrix_nest(name),
            _ => self.counters(name),
        }
    }

    /// Starts the main function of a scene, whose parameters are `p0` and `p1`. Returns its first statements.
    pub(super) fn begin_scene(&mut self) -> String {
        self.begin(&[Type::Int, Type::Int]);
        if self.one_in(4) { self.declare_variables() } else { String::new() }
    }

    pub(super) fn finish_scene(&self, name: &str, body: &str, result: &str) -> String {
        self.finish(name, &["p0".into(), "p1".into()], body, result)
    }

    /// At times a random statement, in a place that runs so often.
    pub(super) fn filler(&mut self, rounds: usize) -> String {
        if self.one_in(3) { self.nested(rounds, |generator| generator.statements(1..2)) } else { String::new() }
    }

    /// A number from `least` up to `least + spread` that the compiler cannot know, or at times can.
    pub(super) fn size(&mut self, least: usize, spread: usize) -> String {
        match self.one_in(4) {
            true => self.random.usize(least..=least + spread).to_string(),
            false => {
                format!("({} % {half} + {})", self.among(&["p0", "p1"]), least + spread / 2, half = spread / 2 + 1)
            }
        }
    }

    /// Starts a function, and returns the names of its parameters.
    pub(super) fn begin(&mut self, params: &[Type]) -> Vec<String> {
        self.variables = params.iter().enumerate().map(|(number, of)| (format!("p{number}"), of.clone())).collect();
        (self.helpers, self.scope, self.cost) = (Vec::new(), Scope { rounds: 1, ..Scope::default() }, 1);
        self.variables.iter().map(|variable| variable.0.clone()).collect()
    }

    pub(super) fn finish(&self, name: &str, params: &[String], body: &str, result: &str) -> String {
        let declaration: String =
            if self.helpers.is_empty() { String::new() } else { format!("var {};\n", self.helpers.join(", ")) };
        format!("{name}({}) {{\n{declaration}{body}return {result};\n}}\n", params.join(", "))
    }

    /// Gives the function some variables, and returns the statements that set them.
    fn declare_variables(&mut self) -> String {
        let mut types: Vec<Type> = vec![Type::Int; self.random.usize(1..4)];
        for of in self.types.clone() {
            types.extend(vec![of; self.among(&[0, 1, 1, 1, 2])]);
        }
        let declare = |of: Type| {
            let (name, value): (String, String) =
                (self.helper(if of == Type::Int { "x" } else { "r" }), self.value(&of, 1));
            let keeps_zero: bool =
                (matches!(of, Type::Int | Type::List) && self.one_in(6)) || (self.is_risky() && self.one_in(4));
            self.variables.push((name.clone(), of));
            if keeps_zero { String::new() } else { format!("{name} = {value};\n") }
        };
        types.into_iter().map(declare).collect()
    }

    /// Prints most of what can be reached, so that a wrong value shows.
    fn show_variables(&mut self) -> String {
        let mut text = String::new();
        for (name, of) in self.variables.clone() {
            if !self.one_in(5) {
                text += &self.show(&name, &of);
            }
        }
        text
    }

    fn show(&mut self, value: &str, of: &Type) -> String {
        match of {
            Type::Int => format!("output {value};\n"),
            Type::Function(params, result) => format!("output {};\n", self.call_of_value(value, params, result, 0)),
            Type::List => format!("if ({value} != null) output (*{value}).head;\n"),
            Type::Pointer(target) => self.show(&format!("(*{value})"), target),
            Type::Record(fields) => fields.iter().map(|(name, of)| self.show(&format!("{value}.{name}"), of)).collect(),
            Type::Array(element) if self.one_in(3) => {
                let index: usize = self.random.usize(..super::SHORTEST);
                self.show(&format!("{value}[{index}]"), element)
            }
            Type::Array(element) => {
                let each: String = self.helper("e");
                format!("for ({each} : {value}) {{\n{}}}\n", self.show(&each, element))
            }
        }
    }

    /// A function that may be used as a value. It has no function in reach, so it calls none.
    fn value_function(&mut self, name: &str, params: &[Type], result: &Type) -> String {
        let types: Vec<Type> = std::mem::replace(&mut self.types, vec![Type::Int]);
        let params: Vec<String> = self.begin(params);
        let body: String = if self.one_in(3) { self.assignment() } else { String::new() };
        let result: String = self.value(result, 2);
        self.types = types;
        self.finish(name, &params, &body, &result)
    }

    fn plain_function(&mut self, name: String) -> String {
        let types: Vec<Type> = (0..self.random.usize(..4)).map(|_| self.any_type()).collect();
        let (params, result_type): (Vec<String>, Type) = (self.begin(&types), self.any_type());
        let body: String =
            if self.one_in(4) { String::new() } else { self.declare_variables() + &self.statements(1..4) };
        let result: String =
            if result_type == Type::Int && self.one_in(4) { self.condition(2) } else { self.value(&result_type, 2) };
        self.functions.push(Signature {
            name: name.clone(),
            params: types,
            result: result_type,
            cost: self.cost,
            is_recursive: false,
        });
        self.finish(&name, &params, &body, &result)
    }

    /// Calls itself in the tail, under an accumulating operator, twice, or before further work.
    fn recursive_function(&mut self, name: String) -> String {
        let types: Vec<Type> = (0..self.random.usize(1..3)).map(|_| self.any_type()).collect();
        let mut params: Vec<String> = self.begin(&types);
        params.insert(0, "d".into());
        self.scope.counters.push("d".into());
        self.scope.rounds = 16;
        let result_type: Type = if self.one_in(4) { self.any_type() } else { Type::Int };
        let before: String =
            if self.one_in(3) { self.declare_variables() + &self.statements(1..3) } else { String::new() };
        let [first, second] = [1, self.random.usize(1..3)].map(|fall| {
            let mut arguments: Vec<String> = vec![format!("d - {fall}")];
            arguments.extend(
                types
                    .iter()
                    .zip(&params[1..])
                    .map(|(of, param)| if self.random.bool() { param.clone() } else { self.value(of, 1) }),
            );
            format!("{name}({})", arguments.join(", "))
        });
        let (base, other, operator): (String, String, &str) =
            (self.value(&result_type, 1), self.int(1), self.among(&["+", "+", "*", "-"]));
        let step: String = match self.choose(7) {
            _ if result_type == Type::List => format!("alloc {{head: {other}, tail: {first}}}"),
            _ if result_type != Type::Int => first,
            0 => first,
            1 | 2 => format!("{other} {operator} {first}"),
            3 => format!("{first} {operator} {other}"),
            4 => format!("{} * {first} + {other}", self.number()),
            _ => format!("{first} {operator} {second}"),
        };
        let outcome: String = self.helper("t");
        let after: String = if self.one_in(5) { self.statements(1..2) } else { String::new() };
        let body = format!("{before}if (d <= 0) {{\n{outcome} = {base};\n}} else {{\n{outcome} = {step};\n{after}}}\n");
        let result: String =
            if result_type == Type::Int && self.one_in(6) { self.number().to_string() } else { outcome };
        self.functions.push(Signature {
            name: name.clone(),
            params: types,
            result: result_type,
            cost: self.cost + 32,
            is_recursive: true,
        });
        self.finish(&name, &params, &body, &result)
    }
}
