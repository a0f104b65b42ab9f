//! Runs a description directly, one step of one task at a time. It shares no code with the product.

use super::program::{Body, LOCKS, Program, Queue, Statement, Test, VARIABLES};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Submit(usize),
    /// Gets in line for a queue, perhaps as a barrier.
    Join(Queue, bool),
    Enter(Queue),
    Leave(Queue),
    /// Ends this item and submits the next, which starts at that step.
    Resubmit(Queue, usize),
    /// Goes to that step unless the test holds.
    Unless(usize, u8, usize),
    Jump(usize),
    Set(usize, u8),
    Lock(usize),
    Unlock(usize),
    Wait,
    Signal,
    EnterGroup,
    LeaveGroup,
    AwaitGroup,
    AwaitTask(usize),
    Critical,
}

/// Loops with a count are unrolled, so each task runs at most once. Task 0 is `main`.
pub struct Machine {
    tasks: Vec<Task>,
    units: u8,
}

struct Task {
    queue: Queue,
    barrier: bool,
    code: Vec<Step>,
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// The next step of each task that has been submitted.
    next: Vec<Option<usize>>,
    values: [u8; VARIABLES + 1],
    locked: [bool; LOCKS],
    units: u8,
    members: u8,
    queues: [Line; 4],
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Line {
    /// Each task, and whether it needs the queue to itself.
    waiting: Vec<(usize, bool)>,
    running: u8,
    is_exclusive: bool,
}

impl Machine {
    pub fn new(program: &Program) -> Self {
        let mut machine = Self { tasks: Vec::new(), units: program.units };
        machine.task(Queue::Main, false, |machine, code| {
            machine.compile(&program.main, code);
            // Once `main` returns the process is over, and nothing else is left to run.
            if program.joins {
                code.push(Step::AwaitGroup);
            }
        });
        machine
    }

    fn task(&mut self, queue: Queue, barrier: bool, fill: impl FnOnce(&mut Self, &mut Vec<Step>)) -> usize {
        let (id, mut code) = (self.tasks.len(), vec![Step::Enter(queue)]);
        self.tasks.push(Task { queue, barrier, code: Vec::new() });
        fill(self, &mut code);
        code.push(Step::Leave(queue));
        self.tasks[id].code = code;
        id
    }

    fn compile(&mut self, body: &Body, code: &mut Vec<Step>) {
        for statement in body {
            self.statement(statement, code);
        }
    }

    fn statement(&mut self, statement: &Statement, code: &mut Vec<Step>) {
        let here = code.len();
        match statement {
            Statement::Async { queue, barrier, in_group, body } => {
                let task = self.task(*queue, *barrier, |machine, code| {
                    machine.compile(body, code);
                    if *in_group {
                        code.push(Step::LeaveGroup);
                    }
                });
                if *in_group {
                    code.push(Step::EnterGroup);
                }
                code.push(Step::Submit(task));
            }
            Statement::Sync { queue, barrier, body } => {
                code.extend([Step::Join(*queue, *barrier), Step::Enter(*queue)]);
                self.compile(body, code);
                code.push(Step::Leave(*queue));
            }
            Statement::Apply(body) => {
                let copies =
                    [(); 2].map(|()| self.task(Queue::Global, false, |machine, code| machine.compile(body, code)));
                code.extend(copies.map(Step::Submit).into_iter().chain(copies.map(Step::AwaitTask)));
            }
            Statement::Poll { queue, until: Test(variable, value), then } => {
                code.push(Step::Submit(self.task(*queue, false, |machine, code| {
                    code.extend([Step::Unless(*variable, *value, 3), Step::Jump(4), Step::Resubmit(*queue, 0)]);
                    machine.compile(then, code);
                })));
            }
            Statement::Countdown { queue, count, step, then } => {
                code.push(Step::Submit(self.task(*queue, false, |machine, code| {
                    for _ in 0..*count {
                        code.extend([
                            Step::Resubmit(*queue, if *step == 0 { 0 } else { code.len() + 1 }),
                            Step::Enter(*queue),
                        ]);
                    }
                    machine.compile(then, code);
                })));
            }
            Statement::Spin { until: Test(variable, value), .. } => code.push(Step::Unless(*variable, *value, here)),
            Statement::Locked(lock, body) => {
                code.push(Step::Lock(*lock));
                self.compile(body, code);
                code.push(Step::Unlock(*lock));
            }
            Statement::If(Test(variable, value), then, otherwise) => {
                code.push(Step::Jump(0));
                self.compile(then, code);
                let jump = code.len();
                code.push(Step::Jump(0));
                self.compile(otherwise, code);
                (code[here], code[jump]) = (Step::Unless(*variable, *value, jump + 1), Step::Jump(code.len()));
            }
            Statement::Twice(body) => {
                for _ in 0..2 {
                    self.compile(body, code);
                }
            }
            Statement::Call(body) => self.compile(body, code),
            Statement::Set(variable, value) => code.push(Step::Set(*variable, *value)),
            Statement::Wait => code.push(Step::Wait),
            Statement::Signal => code.push(Step::Signal),
            Statement::AwaitGroup => code.push(Step::AwaitGroup),
            Statement::Critical => code.push(Step::Critical),
        }
    }

    pub fn task_count(&self) -> usize {
        self.tasks.len()
    }

    /// The state at the start, without and with an argument.
    pub fn starts(&self) -> [State; 2] {
        [0, 1].map(|has_argument| {
            let mut state = State { next: vec![None; self.tasks.len()], units: self.units, ..State::default() };
            state.values[VARIABLES] = has_argument;
            self.submit(&mut state, 0);
            state
        })
    }

    fn at(&self, state: &State, task: usize) -> Option<Step> {
        self.tasks[task].code.get(state.next[task]?).copied()
    }

    /// Whether the task has started an item and not finished it.
    pub fn is_running(&self, state: &State, task: usize) -> bool {
        let is_between_items = |next: usize| {
            next == 0
                || matches!(self.tasks[task].code[next - 1], Step::Resubmit(..))
                    && matches!(self.at(state, task), Some(Step::Enter(_)))
        };
        self.at(state, task).is_some() && !state.next[task].is_some_and(is_between_items)
    }

    pub fn is_critical(&self, state: &State, task: usize) -> bool {
        self.at(state, task) == Some(Step::Critical)
    }

    fn submit(&self, state: &mut State, task: usize) {
        state.next[task] = Some(0);
        state.join(self.tasks[task].queue, task, self.tasks[task].barrier);
    }

    /// The state after the task's next step, if it can take one.
    pub fn step(&self, before: &State, task: usize) -> Option<State> {
        let (step, mut state) = (self.at(before, task)?, before.clone());
        let mut next = before.next[task]? + 1;
        match step {
            Step::Submit(other) => self.submit(&mut state, other),
            Step::Join(queue, barrier) => state.join(queue, task, barrier),
            Step::Enter(queue) => state.enter(queue, task, self.is_running(before, task))?,
            Step::Leave(queue) => state.leave(queue),
            Step::Resubmit(queue, start) => {
                state.join(queue, task, false);
                state.leave(queue);
                next = start;
            }
            Step::Unless(variable, value, otherwise) if state.values[variable] != value => next = otherwise,
            Step::Jump(to) => next = to,
            Step::Set(variable, value) => state.values[variable] = value,
            Step::Lock(lock) => {
                if std::mem::replace(&mut state.locked[lock], true) {
                    return None;
                }
            }
            Step::Unlock(lock) => state.locked[lock] = false,
            Step::Wait => state.units = state.units.checked_sub(1)?,
            Step::Signal => state.units += 1,
            Step::EnterGroup => state.members += 1,
            Step::LeaveGroup => state.members -= 1,
            Step::AwaitGroup => {
                if state.members != 0 {
                    return None;
                }
            }
            Step::AwaitTask(other) => {
                if self.at(&state, other).is_some() {
                    return None;
                }
            }
            Step::Unless(..) | Step::Critical => {}
        }
        state.next[task] = Some(next);
        Some(state)
    }
}

impl State {
    /// A global queue has no line.
    fn line(&mut self, queue: Queue) -> Option<&mut Line> {
        self.queues.get_mut(queue as usize)
    }

    fn join(&mut self, queue: Queue, task: usize, barrier: bool) {
        if let Some(line) = self.line(queue) {
            line.waiting.push((task, barrier || queue != Queue::Concurrent));
        }
    }

    /// Items start in order, except that a plain synchronous one waits only behind barriers.
    fn enter(&mut self, queue: Queue, task: usize, is_sync: bool) -> Option<()> {
        let Some(line) = self.line(queue) else { return Some(()) };
        let position = line.waiting.iter().position(|(waiter, _)| *waiter == task)?;
        let (_, is_exclusive) = line.waiting.remove(position);
        let overtakes = is_sync && !is_exclusive && line.waiting[..position].iter().all(|(_, exclusive)| !exclusive);
        let is_free = !line.is_exclusive && (!is_exclusive || line.running == 0);
        (line.running, line.is_exclusive) = (line.running + 1, is_exclusive);
        (is_free && (position == 0 || overtakes)).then_some(())
    }

    fn leave(&mut self, queue: Queue) {
        if let Some(line) = self.line(queue) {
            (line.running, line.is_exclusive) = (line.running - 1, false);
        }
    }
}
