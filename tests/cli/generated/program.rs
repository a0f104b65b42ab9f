//! Descriptions of small GCD programs, drawn at random.

use fastrand::Rng;

pub const VARIABLES: usize = 2;
pub const LOCKS: usize = 2;
const MOST_TASKS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Queue {
    Main,
    First,
    Second,
    Concurrent,
    Global,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Async {
        queue: Queue,
        barrier: bool,
        in_group: bool,
        body: Body,
    },
    Sync {
        queue: Queue,
        barrier: bool,
        body: Body,
    },
    /// Two iterations on a global queue. They do not block.
    Apply(Body),
    /// Submits a block that submits itself again until the test holds, and then runs the body.
    Poll {
        queue: Queue,
        until: Test,
        then: Body,
    },
    /// Submits a block that submits itself again, with `step` less, until the count is zero.
    Countdown {
        queue: Queue,
        count: u8,
        step: u8,
        then: Body,
    },
    Spin {
        until: Test,
        sleeps: bool,
    },
    Locked(usize, Body),
    If(Test, Body, Body),
    Twice(Body),
    /// Runs the body as a function of its own.
    Call(Body),
    Set(usize, u8),
    Wait,
    Signal,
    AwaitGroup,
    /// The statement that `--at-most` asks about.
    Critical,
}

pub type Body = Vec<Statement>;

/// Whether a variable has a value. The one after the last says whether the program was given an argument.
#[derive(Clone, Copy, Debug)]
pub struct Test(pub usize, pub u8);

#[derive(Debug)]
pub struct Program {
    pub units: u8,
    pub main: Body,
    /// Whether all work joins the group, and `main` returns once that is empty. Otherwise it calls `dispatch_main`.
    pub joins: bool,
}

struct Generator {
    rng: Rng,
    joins: bool,
    /// Programs that may loop are mostly endless, so only some may.
    may_loop: bool,
    tasks_left: usize,
    statements_left: usize,
}

impl Program {
    pub fn random(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let (units, joins, may_loop) = (rng.u8(0..2), rng.u8(0..3) == 0, rng.bool());
        let mut generator =
            Generator { statements_left: rng.usize(5..14), rng, joins, may_loop, tasks_left: MOST_TASKS };
        let main = (0..generator.rng.usize(2..5)).map(|_| generator.statement(0, 1)).collect();
        Self { units, main, joins }
    }
}

impl Generator {
    /// `copies` is how many times the body runs.
    fn body(&mut self, depth: usize, copies: usize) -> Body {
        (0..self.rng.usize(1..3)).map(|_| self.statement(depth + 1, copies)).collect()
    }

    fn statement(&mut self, depth: usize, copies: usize) -> Statement {
        self.statements_left = self.statements_left.saturating_sub(1);
        if depth >= 3 || self.statements_left == 0 {
            return self.plain();
        }
        let (queue, barrier) = (self.queue(), self.rng.u8(0..3) == 0);
        let barrier = barrier && queue == Queue::Concurrent;
        match self.rng.usize(0..if depth == 0 { 16 } else { 26 }) {
            0..5 if self.take_tasks(copies) => {
                let in_group = self.joins || self.rng.u8(0..3) == 0;
                Statement::Async { queue, barrier: barrier && !in_group, in_group, body: self.body(depth, copies) }
            }
            5 if self.may_loop && !self.joins && self.take_tasks(copies) => {
                Statement::Poll { queue, until: self.test(), then: vec![self.plain()] }
            }
            6 if !self.joins && self.take_tasks(copies) => {
                let step = u8::from(!self.may_loop || self.rng.u8(0..4) > 0);
                Statement::Countdown { queue, count: self.rng.u8(0..4), step, then: vec![self.plain()] }
            }
            7 if self.take_tasks(2 * copies) => Statement::Apply(vec![self.plain()]),
            8 | 16 if self.may_loop => Statement::Spin { until: self.test(), sleeps: self.rng.bool() },
            9 | 17 | 18 => Statement::Sync { queue, barrier, body: self.body(depth, copies) },
            10 | 19 => Statement::Locked(self.rng.usize(0..LOCKS), self.body(depth, copies)),
            11 => Statement::If(self.test(), self.body(depth, copies), vec![self.plain()]),
            12 => Statement::If(Test(VARIABLES, 1), self.body(depth, copies), Vec::new()),
            13 if copies == 1 => Statement::Twice(self.body(depth, 2)),
            14 => Statement::Call(self.body(depth, copies)),
            15 | 20 => [Statement::Wait, Statement::AwaitGroup][self.rng.usize(0..2)].clone(),
            _ => self.plain(),
        }
    }

    fn plain(&mut self) -> Statement {
        match self.rng.u8(0..5) {
            0 => Statement::Signal,
            1 | 2 => Statement::Critical,
            _ => Statement::Set(self.rng.usize(0..VARIABLES), [1, 1, 1, 0, 2][self.rng.usize(0..5)]),
        }
    }

    fn test(&mut self) -> Test {
        Test(self.rng.usize(0..VARIABLES), [1, 1, 0][self.rng.usize(0..3)])
    }

    fn queue(&mut self) -> Queue {
        use Queue::{Concurrent, First, Global, Main, Second};
        [Main, First, First, Second, Second, Concurrent, Concurrent, Global, Global][self.rng.usize(0..9)]
    }

    fn take_tasks(&mut self, count: usize) -> bool {
        self.tasks_left.checked_sub(count).map(|left| self.tasks_left = left).is_some()
    }
}
