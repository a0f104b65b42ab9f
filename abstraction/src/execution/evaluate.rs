//! Expressions, loads and stores.

use super::memory::{CellId, Key, Kind, NIL, Traced, Value};
use super::rounds::Mark;
use super::unknown::{Source, Truth, Unknown};
use super::{Name, Run};
use crate::ir::{BinaryOp, Expr, GlobalId, LocalId, Type};
use crate::library::{TABLE, VALUES};
use crate::source::Symbol;

impl Run<'_> {
    pub(super) fn evaluate(&mut self, expr: &Expr) -> Traced {
        match expr {
            Expr::Unknown => self.untracked().into(),
            // A fraction lies strictly between whole numbers, so this is only right about its sign.
            Expr::About(sample) => {
                let (low, high) = if *sample < 0 { (i64::MIN, -1) } else { (1, i64::MAX) };
                self.memory.add_unknown(Unknown::new(Source::Untracked(self.site())).within(low, high)).into()
            }
            Expr::Int(number) => Value::Int(*number).into(),
            Expr::Text(text) => Value::Text(*text).into(),
            Expr::Selector(selector) => Value::Selector(*selector).into(),
            Expr::Class(class) => self.class_object(*class).into(),
            Expr::Function(function) => Value::Function(*function).into(),
            Expr::Local(local) => self.local(*local),
            // Each call of the C library may set it anew.
            Expr::External(name) if *name == "errno" => self
                .memory
                .add_unknown(Unknown { may_change: true, ..Unknown::new(Source::Answer(self.site())) })
                .into(),
            Expr::External(name) => self.external(*name).into(),
            Expr::Global(global) => self.global(*global).into(),
            Expr::Field(base, field) => {
                let base = self.evaluate(base);
                Traced { value: self.below(base.value, Key::Field(*field)), ..base }
            }
            Expr::Element(base, index) => {
                let (base, index) = (self.evaluate(base), self.evaluate(index));
                Traced { value: self.element(base.value, index.value), ..base }
            }
            Expr::Load(address, declared) => {
                let address = self.evaluate(address);
                self.load(address, *declared)
            }
            Expr::Not(_) | Expr::Binary(..) if is_condition(expr) => {
                let (truth, tested) = self.condition(expr);
                Traced { value: self.memory.value_of(truth), from: tested.from }
            }
            Expr::Not(_) => NIL.into(),
            // An unknown number is taken to fit an `int`, so that a test of the copy says something about it.
            Expr::Binary(BinaryOp::Subtract, ..)
                if let Some((inner, _)) = crate::lower::unwrapped(expr).filter(|(_, to)| to.bits == 32) =>
            {
                let inner = self.evaluate(inner);
                match self.memory.resolve(inner.value) {
                    Value::Int(number) => Traced { value: Value::Int((number as i32).into()), ..inner },
                    _ => inner,
                }
            }
            Expr::Binary(op, left, right) => {
                let (left, right) = (self.evaluate(left), self.evaluate(right));
                Traced { value: self.compute(*op, left, right), from: left.from.or(right.from) }
            }
            Expr::If(condition, then, otherwise) => {
                let truth = self.condition(condition).0;
                let holds = self.settle(truth, true);
                self.evaluate(if holds { then } else { otherwise })
            }
        }
    }

    /// Also gives the operand that most likely decides it.
    pub(super) fn condition(&mut self, expr: &Expr) -> (Truth, Traced) {
        match expr {
            Expr::Not(inner) => {
                let (truth, tested) = self.condition(inner);
                (!truth, tested)
            }
            Expr::Binary(op @ (BinaryOp::And | BinaryOp::Or), left, right) => {
                let (truth, tested) = self.condition(left);
                let is_and = *op == BinaryOp::And;
                if self.settle(truth, is_and) == is_and {
                    self.condition(right)
                } else {
                    (Truth::Known(!is_and), tested)
                }
            }
            Expr::Binary(op, left, right) if op.is_comparison() => {
                let (left, right) = (self.evaluate(left), self.evaluate(right));
                self.note_comparison(*op, left, right);
                self.blame.note_second_operand(right.from.filter(|_| left.from.is_some()));
                let is_left = left.from.is_some() || matches!(left.value, Value::Open(..)) || right.from.is_none();
                (self.compare(*op, left.value, right.value), if is_left { left } else { right })
            }
            _ => {
                let tested = self.evaluate(expr);
                self.blame.note_second_operand(None);
                self.note_comparison(BinaryOp::NotEqual, tested, NIL.into());
                (self.memory.truth(tested.value), tested)
            }
        }
    }

    pub(super) fn compare(&mut self, op: BinaryOp, left: Value, right: Value) -> Truth {
        match op {
            BinaryOp::Equal => self.identity(left, right),
            BinaryOp::NotEqual => !self.identity(left, right),
            BinaryOp::LessOrEqual => self.at_most(left, right),
            BinaryOp::GreaterOrEqual => self.at_most(right, left),
            BinaryOp::Greater => !self.at_most(left, right),
            _ => !self.at_most(right, left),
        }
    }

    /// An instance of a subclass of `NSThread` or the like is the queue that runs its work.
    fn identity(&mut self, left: Value, right: Value) -> Truth {
        let stands_for = |object: Value, queue: Value| {
            let is_queue = queue.cell().is_some_and(|cell| self.memory.queue(cell).is_some());
            is_queue
                && object.cell().and_then(|cell| self.memory.stored(cell, Key::Field("__queue".into()))) == Some(queue)
        };
        if stands_for(left, right) || stands_for(right, left) {
            Truth::Known(true)
        } else if self.may_be_handed_back(left, right) || self.may_be_handed_back(right, left) {
            let is_same = self.named(Name::Computed(BinaryOp::Equal, left, right), |run| {
                // As for an object, the usual answer is not zero.
                run.memory
                    .add_unknown(Unknown { is_object: true, ..Unknown::new(Source::Fixed(run.site())).within(0, 1) })
            });
            self.memory.truth(is_same)
        } else {
            self.memory.equality(left, right)
        }
    }

    /// Whether an answer of outside code may be this object, which that code was given.
    fn may_be_handed_back(&self, answer: Value, object: Value) -> bool {
        let Value::Open(cell, _) = self.memory.resolve(answer) else { return false };
        matches!(object, Value::At(_))
            && self.memory.unknown(cell).is_some_and(|own| matches!(own.source, Source::Answer(_)))
            && self.outside.has_escaped(object)
    }

    fn at_most(&mut self, left: Value, right: Value) -> Truth {
        match (self.memory.resolve(left), self.memory.resolve(right)) {
            (Value::Int(left), Value::Int(right)) => Truth::Known(left <= right),
            (Value::Open(cell, plus), Value::Int(bound)) => {
                self.memory.at_most(cell, bound.saturating_sub(plus.into()))
            }
            (Value::Int(bound), Value::Open(cell, plus)) => {
                !self.memory.at_most(cell, bound.saturating_sub(plus.into()).saturating_sub(1))
            }
            (left @ Value::Open(one, plus), right @ Value::Open(other, more)) => {
                let ((low, high), (least, most)) = (self.memory.range(left), self.memory.range(right));
                if one == other || high <= least || most < low {
                    return Truth::Known(if one == other { plus <= more } else { high <= least });
                }
                let (older, younger) = (Value::Open(one.min(other), 0), Value::Open(one.max(other), 0));
                let difference = self.derive(BinaryOp::Subtract, older, younger);
                let margin = i64::from(more) - i64::from(plus);
                if one < other {
                    self.at_most(difference, Value::Int(margin))
                } else {
                    self.at_most(Value::Int(-margin), difference)
                }
            }
            (left, right) => match (self.position(left), self.position(right)) {
                (Some((array, index)), Some((other, limit))) if array == other => Truth::Known(index <= limit),
                _ => {
                    let unknown = self.untracked();
                    self.memory.truth(unknown)
                }
            },
        }
    }

    /// The array that a pointer points into, and where.
    fn position(&self, pointer: Value) -> Option<(CellId, i64)> {
        let Value::At(cell) = pointer else { return None };
        Some(if let Kind::Part(array, Key::Index(index)) = self.memory[cell].kind { (array, index) } else { (cell, 0) })
    }

    fn compute(&mut self, op: BinaryOp, left: Traced, right: Traced) -> Value {
        // These can give one result for many rounds of a loop while their operands change.
        let is_wrapping =
            matches!((op, right.value), (BinaryOp::BitAnd | BinaryOp::BitXor, Value::Int(mask)) if mask >= 1 << 31);
        if !matches!(op, BinaryOp::Add | BinaryOp::Subtract | BinaryOp::Multiply) && !is_wrapping {
            self.note_comparison(op, left, right);
        }
        let shifted =
            |cell, plus: i32, by: Option<i64>| Some(Value::Open(cell, plus.checked_add(by?.try_into().ok()?)?));
        let (left, right) = (self.memory.resolve(left.value), self.memory.resolve(right.value));
        let plain = match (op, left, right) {
            (_, Value::Int(left), Value::Int(right)) => op.apply(left, right).map(Value::Int),
            (BinaryOp::Add, Value::Open(cell, plus), Value::Int(by))
            | (BinaryOp::Add, Value::Int(by), Value::Open(cell, plus)) => shifted(cell, plus, Some(by)),
            (BinaryOp::Subtract, Value::Open(cell, plus), Value::Int(by)) => shifted(cell, plus, by.checked_neg()),
            (BinaryOp::Subtract, Value::Open(one, plus), Value::Open(other, more)) if one == other => {
                Some(Value::Int(i64::from(plus) - i64::from(more)))
            }
            (BinaryOp::Multiply | BinaryOp::BitAnd, NIL, _) | (BinaryOp::Multiply | BinaryOp::BitAnd, _, NIL) => {
                Some(NIL)
            }
            (BinaryOp::BitOr, NIL, other) | (BinaryOp::BitOr, other, NIL) => Some(other),
            (BinaryOp::Subtract, ..) => match (self.position(left), self.position(right)) {
                (Some((array, index)), Some((other, first))) if array == other => {
                    index.checked_sub(first).map(Value::Int)
                }
                _ => None,
            },
            _ => None,
        };
        plain.unwrap_or_else(|| self.derive(op, left, right))
    }

    /// The unknown result of an operator, which is the same whenever its operands are.
    fn derive(&mut self, op: BinaryOp, left: Value, right: Value) -> Value {
        self.named(Name::Computed(op, left, right), |run| {
            let operands = [left, right].map(|operand| run.memory.unknown(operand.cell()?));
            let is_constant = |operand: &&Unknown| matches!(operand.source, Source::Constant(_));
            let leading = operands.into_iter().flatten().min_by_key(is_constant);
            let mut result = match leading {
                Some(operand) if !is_constant(&operand) => operand.derived(),
                _ => Unknown::new(Source::Fixed(run.site())),
            };
            result.may_change = operands.into_iter().flatten().any(|operand| operand.may_change);
            let (low, high) = run.memory.range_of(op, left, right);
            run.memory.add_unknown(result.within(low, high))
        })
    }

    pub(super) fn untracked(&mut self) -> Value {
        self.memory.add_unknown(Unknown { may_change: true, ..Unknown::new(Source::Untracked(self.site())) })
    }

    pub fn external(&mut self, name: Symbol) -> Value {
        self.named(Name::External(name), |run| {
            match TABLE.constants.get(name.as_str()).or(VALUES.limits.get(name.as_str())) {
                Some(number) => Value::Int(*number),
                None => run.memory.add_unknown(Unknown::new(Source::Constant(name))),
            }
        })
    }

    pub fn global(&mut self, id: GlobalId) -> Value {
        if let Some(known) = self.names.get(Name::Global(id)) {
            return known;
        }
        let (program, cell) = (self.stage.program, self.memory.add(Kind::Global(id)));
        self.names.insert(Name::Global(id), Value::At(cell));
        let global = program.global(id);
        self.note_record(cell, global.declared);
        self.log.initializers.extend(program.initializer_code(id));
        if !global.defined {
            self.memory[cell].value = Some(self.external(global.name));
            self.memory[cell].is_outsiders = true;
        }
        let cells = self.stage.initial_cells(id);
        self.fuel = self.fuel.saturating_sub(cells.len() as u32);
        self.memory[cell].is_outsiders |= self.is_blank && !global.constant;
        // A table that uses the run up is never read.
        for (address, value) in cells.iter().take(if self.fuel == 0 { 0 } else { cells.len() }) {
            let (address, value) = (self.evaluate(address).value, self.evaluate(value).value);
            if let Some(at) = address.cell() {
                self.memory[at].value = Some(value);
            }
        }
        Value::At(cell)
    }

    /// Notes the class of a variable that is a C++ object, which its virtual functions go by.
    pub(super) fn note_record(&mut self, variable: CellId, declared: Type) {
        if let Type::Aggregate(Some(name)) = declared {
            let near = self.stage.program.function(self.site().body.function).span.file;
            self.memory.records.extend(self.stage.program.class_named(name, near).map(|class| (variable, class)));
        }
    }

    pub(super) fn local(&self, local: LocalId) -> Traced {
        let task = self.task(self.current);
        task.frames.last().map_or(NIL.into(), |frame| task.locals[frame.first_local + local.index()])
    }

    pub(super) fn set_local(&mut self, local: LocalId, mut value: Traced) {
        let Some(frame) = self.frame() else { return };
        let (own, slot, is_library) = (&frame.body.locals[local], frame.first_local + local.index(), frame.is_library);
        self.declare(value.value, own.declared);
        if let Some(cell) = value.value.cell().filter(|_| !is_library) {
            self.memory[cell].local = self.memory[cell].local.or(own.name);
        }
        if let (Type::Bool, Value::Int(number)) = (own.declared, value.value) {
            value.value = Value::from_bool(number != 0);
        }
        self.own().locals[slot] = value;
    }

    /// Learns what the type of a variable says of an unknown value in it.
    pub(super) fn declare(&mut self, value: Value, declared: Type) {
        let program = self.stage.program;
        let Value::Open(cell, 0) = value else { return };
        let Some(unknown) = self.memory.unknown_mut(cell) else { return };
        match declared {
            Type::Object { class, .. } => {
                unknown.is_object = true;
                unknown.is_error |= class.is_some_and(|class| program.class(class).name == "NSError");
            }
            Type::Callable | Type::Pointer(_) => unknown.is_object = true,
            Type::Named(name) => unknown.is_object |= name.starts_with("dispatch_") && name != "dispatch_time_t",
            Type::Bool if !unknown.is_object => unknown.narrow(0, 1),
            Type::Integer { unsigned: true } if !matches!(unknown.source, Source::Constant(_)) => {
                unknown.narrow(0, i64::MAX)
            }
            _ => {}
        }
    }

    /// The address of a part of what the value points to. Nil has no parts.
    pub fn below(&mut self, base: Value, key: Key) -> Value {
        match self.memory.resolve(base) {
            Value::At(cell) | Value::Open(cell, _) => Value::At(self.memory.part(cell, key)),
            NIL => NIL,
            _ => self.untracked(),
        }
    }

    fn element(&mut self, base: Value, index: Value) -> Value {
        match (self.memory.resolve(base), self.memory.resolve(index)) {
            (_, NIL) => base,
            (Value::At(cell) | Value::Open(cell, _), Value::Int(index)) => Value::At(self.memory.element(cell, index)),
            (Value::Text(text), Value::Int(index)) if let Some(rest) = text.get(index.unsigned_abs() as usize..) => {
                Value::Text(rest.into())
            }
            (Value::At(cell), Value::Open(..)) if let Some(index) = self.pick_index(cell, index) => {
                Value::At(self.memory.element(cell, index))
            }
            (Value::At(cell) | Value::Open(cell, _), index) => {
                let element = self.memory.part(cell, Key::Entry(index));
                self.memory[element].is_outsiders = true;
                Value::At(element)
            }
            _ => self.untracked(),
        }
    }

    /// Lets an unknown index into an array of the run's be the least that it can, which is as good as any.
    pub(super) fn pick_index(&mut self, array: CellId, index: Value) -> Option<i64> {
        let plus = if let Value::Open(_, plus) = self.memory.resolve(index) { plus.max(0) } else { 0 };
        let least = self.memory.range(index).0.max(plus.into());
        let Truth::Open(test) = self.memory.equality(index, Value::Int(least)) else { return None };
        (!self.memory[array].is_outsiders).then(|| self.memory.learn(test, true)).map(|()| least)
    }

    pub(super) fn load(&mut self, address: Traced, declared: Type) -> Traced {
        let cell = match self.memory.resolve(address.value) {
            Value::At(cell) | Value::Open(cell, _) => cell,
            Value::Text(text) => return Value::Int(text.bytes().next().unwrap_or(0).into()).into(),
            NIL => return Traced { value: NIL, ..address },
            _ => return self.untracked().into(),
        };
        let value = match self.memory[cell].value {
            Some(value) => value,
            None if self.memory.enclosing(cell).any(|at| self.memory[at].is_outsiders) => {
                let root = self.memory.root(cell);
                let unknown = match self.memory.unknown(root) {
                    Some(whole) => Unknown { receiver: Some(root), may_be_nil: true, ..whole.derived() },
                    None => Unknown {
                        may_change: self.is_in_cycle(self.current),
                        may_be_nil: true,
                        ..Unknown::new(Source::Answer(self.site()))
                    },
                };
                let value = self.memory.add_unknown(unknown);
                self.declare(value, declared);
                self.memory[cell].value = Some(value);
                value
            }
            None => NIL,
        };
        self.mark(self.current, Mark::Load(cell));
        Traced { value, from: Some(cell) }
    }

    pub fn store(&mut self, address: Value, value: Value) {
        let Some(cell) = self.memory.resolve(address).cell() else { return };
        let old = self.memory[cell].value.replace(value);
        self.check_overwritten(cell, old);
        if matches!(value, Value::At(_)) && self.memory.unknown(self.memory.root(cell)).is_some() {
            self.outside.give_away([value]);
        }
        self.memory[cell].written_after = self.log.decisions.len() as u32;
        self.memory[cell].written_by = self.tasks.get(self.current).map(|task| task.step);
        if let Some(object) = value.cell().filter(|object| self.memory[*object].holder.is_none())
            && self.variable_name(cell).is_some()
        {
            self.memory[object].holder = Some(cell);
        }
    }

    /// The name of the user's variable or field that the cell is, as [`Expr::Field`] has it.
    pub fn variable_name(&self, cell: CellId) -> Option<Symbol> {
        let name = match self.memory[cell].kind {
            Kind::Part(_, Key::Field(field)) => field,
            Kind::Part(array, Key::Index(_)) => self.variable_name(array)?,
            Kind::Global(global) => self.stage.program.global(global).name,
            Kind::Variable(name) => name?,
            _ => return None,
        };
        (!name.starts_with("__") && !name.contains(".__")).then_some(name)
    }
}

fn is_condition(expr: &Expr) -> bool {
    match expr {
        Expr::Binary(op, ..) => op.is_comparison() || matches!(op, BinaryOp::And | BinaryOp::Or),
        _ => true,
    }
}
