//! Carries out one node of a body, and starts and ends calls.

use super::log::What;
use super::memory::{Arguments, Block, Kind, NIL, Traced, Value};
use super::shape::walked;
use super::task::{Frame, Job};
use super::unknown::Truth;
use super::{Halt, Progress, Run};
use crate::budgets::MOST_FRAMES;
use crate::declarations::FunctionKind;
use crate::ir::{BinaryOp, BodyId, Callee, ENTRY, Expr, FunctionId, LocalId, Node, NodeId, Op, SELF};

impl<'r> Run<'r> {
    pub(super) fn run_node(&mut self) -> Progress {
        self.fuel = self.fuel.checked_sub(1).ok_or(Halt::Spent)?;
        self.own().statements += 1;
        let Some(frame) = self.frame_mut() else { return Ok(()) };
        let (id, node): (NodeId, &'r Node) = (frame.next, &frame.body.nodes[frame.next]);
        (frame.node, frame.next) = (id, node.next);
        if frame.is_on_route {
            self.pass_site();
        }
        match &node.op {
            Op::Skip => self.pass_loop(id),
            Op::Assign { local, value } => {
                let value = self.evaluate(value);
                self.set_local(*local, value);
            }
            Op::Store { address, value } => {
                let (address, value) = (self.evaluate(address), self.evaluate(value));
                self.store(address.value, value.value);
            }
            Op::Update { old, address, value } => {
                let address = self.evaluate(address);
                let before = self.load(address, crate::ir::Type::Unknown);
                self.set_local(*old, before);
                let value = self.evaluate(value);
                self.store(address.value, value.value);
            }
            Op::Reserve { local, declared } => {
                let name = self.frame().and_then(|frame| frame.body.locals[*local].name.filter(|_| !frame.is_library));
                let variable = self.memory.add(Kind::Variable(name));
                self.note_record(variable, *declared);
                self.set_local(*local, Value::At(variable).into());
            }
            Op::Closure { local, body } => self.make_block(*local, *body),
            Op::Call { callee, arguments, .. } => return self.call(id, callee, arguments),
            Op::Branch { condition, otherwise } => self.branch(id, condition, *otherwise),
            Op::Return(value) => {
                let value = self.evaluate(value);
                self.end_call(value);
            }
            Op::Fail => return self.crash(self.frame().and_then(|frame| frame.tested)),
        }
        Ok(())
    }

    fn pass_loop(&mut self, node: NodeId) {
        let Some(frame) = self.frame_mut() else { return };
        if let Some(walk) = frame.shape.walks.iter().find(|walk| walk.entry == node) {
            *frame.count(walk.fetch) = 0;
        }
        if frame.body.loops.iter().any(|each| each.head == node && !each.over_collection) {
            self.go_round();
            self.pass_repeat(self.current, self.site());
        }
    }

    fn branch(&mut self, node: NodeId, condition: &Expr, otherwise: NodeId) {
        let Some(frame) = self.frame_mut() else { return };
        let (truth, tested) = match frame.shape.walks.iter().find(|walk| walk.test == node) {
            Some(walk) => {
                let visited = Value::Int((*frame.count(walk.fetch)).into());
                let body = frame.body;
                let collection = self.evaluate(walked(&body.nodes[walk.fetch].op).unwrap_or(&Expr::Unknown));
                let count = Traced { value: self.count_of(collection.value), ..collection };
                self.note_comparison(BinaryOp::Less, visited.into(), count);
                (self.compare(BinaryOp::Less, visited, count.value), count)
            }
            None => self.condition(condition),
        };
        let holds = self.take_side(truth, tested, otherwise);
        if let Some(frame) = self.frame_mut() {
            let decided = if let Truth::Open(test) = truth { Some(test.subject) } else { None };
            frame.tested = decided.or(tested.from).or(frame.tested);
            if !holds {
                frame.next = otherwise;
            }
        }
    }

    fn make_block(&mut self, local: LocalId, index: u32) {
        let Some(frame) = self.frame() else { return };
        let body = BodyId { index, ..frame.id };
        let user_site = frame.user_site.filter(|_| frame.is_library);
        let captures = self.stage.program.body(body).captures.iter().map(|(outer, _)| self.local(*outer)).collect();
        let block = Block { body, captures, is_barrier: false, user_site, has_run: false };
        let block = self.memory.add(Kind::Block(Box::new(block)));
        self.set_local(local, Value::At(block).into());
    }

    fn call(&mut self, node: NodeId, callee: &Callee, arguments: &[Expr]) -> Progress {
        if let Some(frame) = self.frame_mut().filter(|frame| frame.shape.walks.iter().any(|walk| walk.fetch == node)) {
            let (body, position) = (frame.body, *frame.count(node));
            *frame.count(node) += 1;
            let collection = self.evaluate(walked(&body.nodes[node].op).unwrap_or(&Expr::Unknown));
            let member = self.member(collection.value, position as usize);
            self.give(Traced { value: member, ..collection });
            return Ok(());
        }
        let arguments: Arguments = arguments.iter().map(|argument| self.evaluate(argument)).collect();
        self.give(NIL.into());
        match callee {
            Callee::Function { function, receiver: None } => self.run_function(*function, NIL.into(), arguments, true),
            Callee::Function { function, receiver: Some(receiver) } => {
                let receiver = self.evaluate(receiver);
                self.note_link(receiver);
                self.call_member(*function, receiver, arguments)
            }
            Callee::External(name) => self.call_outside(*name, None, arguments),
            Callee::Value(callee) => {
                let callee = self.evaluate(callee);
                self.note_link(callee);
                self.call_value(callee, arguments, true)
            }
            Callee::Message { receiver, declared, selector, .. } => {
                let receiver = self.evaluate(receiver);
                self.note_link(receiver);
                self.send(receiver, *declared, *selector, arguments, true)
            }
            Callee::Super { class, selector } => self.send_super(*class, *selector, arguments),
        }
    }

    /// A member function of an unknown object is not run, since nothing is known of that object's state.
    fn call_member(&mut self, id: FunctionId, receiver: Traced, arguments: Arguments) -> Progress {
        let function = self.stage.program.function(id);
        match self.memory.resolve(receiver.value) {
            // The receiver of a method that is bound when it is compiled may be a number, or an optional.
            NIL if function.kind != FunctionKind::InstanceMethod => self.crash(receiver.from),
            Value::Open(..) if function.kind == FunctionKind::Member => {
                self.skip_method(function.name, receiver, arguments, true);
                Ok(())
            }
            _ => self.run_function(id, receiver, arguments, true),
        }
    }

    /// Makes the value the result of the current call.
    pub(super) fn give(&mut self, value: Traced) {
        match self.frame().map(|frame| &frame.body.nodes[frame.node].op) {
            Some(Op::Call { result: Some(result), .. }) => self.set_local(*result, value),
            Some(_) => {}
            None => (self.own().result, self.own().result_from) = (value.value, value.from),
        }
    }

    /// Whether the current call's result is used.
    pub(super) fn wants_result(&self) -> bool {
        self.frame().is_none_or(|frame| matches!(frame.body.nodes[frame.node].op, Op::Call { result: Some(_), .. }))
    }

    pub(super) fn call_value(&mut self, callee: Traced, arguments: Arguments, gives_result: bool) -> Progress {
        let cell = match self.memory.resolve(callee.value) {
            Value::Function(function) => return self.run_function(function, NIL.into(), arguments, gives_result),
            Value::Selector(selector) if let [receiver, _, rest @ ..] = &arguments[..] => {
                return self.send(*receiver, crate::ir::Type::Unknown, selector, rest.into(), gives_result);
            }
            Value::At(cell) => cell,
            // The library calls what it was given without looking, where the real code would have skipped it.
            NIL if self.frame().is_none_or(|frame| frame.is_library) => return Ok(()),
            NIL => return self.crash(callee.from),
            _ => return self.call_client(callee, arguments),
        };
        match &mut self.memory[cell].kind {
            Kind::Block(block) => {
                block.has_run = true;
                let (id, captures, user_site) = (block.body, block.captures.clone(), block.user_site);
                self.push_frame(id, NIL.into(), &arguments, gives_result)?;
                for ((_, own), value) in self.stage.program.body(id).captures.iter().zip(captures) {
                    self.set_local(*own, value);
                }
                if let Some(frame) = self.frame_mut() {
                    (frame.user_site, frame.made_at) = (frame.user_site.or(user_site), user_site);
                }
            }
            Kind::Callbacks(callbacks) => {
                let call =
                    |callee: &Value| Job::Call { callee: (*callee).into(), arguments: arguments.clone(), gives_result };
                let calls: Vec<_> = callbacks.iter().rev().map(call).collect();
                self.own().jobs.extend(calls);
            }
            _ => return self.call_client(callee, arguments),
        }
        Ok(())
    }

    pub(super) fn run_function(
        &mut self,
        function: FunctionId,
        receiver: Traced,
        arguments: Arguments,
        gives_result: bool,
    ) -> Progress {
        if let Some(api) = self.stage.configured(function) {
            return self.apply_api(self.stage.program.function(function).name, &api, Some(receiver), arguments);
        }
        if self.check_call(function, &arguments) || gives_result && self.steps_over(function, receiver, &arguments) {
            return Ok(());
        }
        self.push_frame(BodyId { function, index: 0 }, receiver, &arguments, gives_result)
    }

    fn push_frame(&mut self, id: BodyId, receiver: Traced, arguments: &[Traced], gives_result: bool) -> Progress {
        if self.task(self.current).frames.len() >= MOST_FRAMES {
            return Err(Halt::Spent);
        }
        let (stage, call) = (self.stage, self.record(What::Call(id)));
        let (body, is_on_route) = (stage.program.body(id), self.script.routes.iter().any(|route| route.passes(id)));
        let task = self.own();
        let frame = Frame {
            id,
            body,
            shape: stage.shape(id),
            node: ENTRY,
            next: ENTRY,
            first_local: task.locals.len(),
            first_job: task.jobs.len(),
            is_library: stage.program.is_built_in(body.span.file),
            user_site: task.user_site(),
            made_at: None,
            is_on_route,
            gives_result,
            call,
            counts: Default::default(),
            tested: None,
            statements_before: task.statements,
        };
        task.locals.resize(frame.first_local + body.locals.len(), NIL.into());
        task.locals[frame.first_local + SELF.index()] = receiver;
        task.frames.push(frame);
        for index in 0..body.parameters {
            // The library passes no argument where the real code passes none that matters.
            self.set_local(LocalId::new(index + 1), arguments.get(index).copied().unwrap_or(NIL.into()));
        }
        Ok(())
    }

    fn end_call(&mut self, mut result: Traced) {
        if self.frame().is_some_and(|frame| frame.is_on_route && !frame.is_library) {
            self.record(What::Return);
        }
        self.note_last_references();
        let task = self.own();
        let Some(frame) = task.frames.pop() else { return };
        task.locals.truncate(frame.first_local);
        self.charge(&frame);
        result.from = result.from.or(frame.tested);
        if frame.gives_result {
            self.give(result);
        }
    }
}
