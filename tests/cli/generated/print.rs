//! Writes a description as C.

use super::program::{Body, Program, Queue, Statement, Test};

const PRELUDE: &str = "#include <dispatch/dispatch.h>
#include <pthread.h>
#include <unistd.h>
static dispatch_queue_t first, second, concurrent;
static dispatch_semaphore_t units;
static dispatch_group_t group;
static pthread_mutex_t lock0 = PTHREAD_MUTEX_INITIALIZER, lock1 = PTHREAD_MUTEX_INITIALIZER;
static _Atomic int value0, value1, value2, visits;
static void critical(void) {
    visits++;
}
";

/// The line of the statement that `--at-most` asks about.
pub const CRITICAL_LINE: usize = 10;

#[derive(Default)]
struct Printer {
    functions: Vec<String>,
}

pub fn print(program: &Program) -> String {
    let mut printer = Printer::default();
    let body = printer.body(&program.main);
    let ending = if program.joins {
        "dispatch_group_wait(group, DISPATCH_TIME_FOREVER);\nreturn 0;"
    } else {
        "dispatch_main();"
    };
    format!(
        "{PRELUDE}{}int main(int argc, char **argv) {{
value2 = argc > 1;
first = dispatch_queue_create(\"first\", DISPATCH_QUEUE_SERIAL);
second = dispatch_queue_create(\"second\", NULL);
concurrent = dispatch_queue_create(\"concurrent\", DISPATCH_QUEUE_CONCURRENT);
units = dispatch_semaphore_create({});
group = dispatch_group_create();
{body}{ending}\n}}\n",
        printer.functions.concat(),
        program.units
    )
}

fn name(queue: Queue) -> &'static str {
    match queue {
        Queue::Main => "dispatch_get_main_queue()",
        Queue::First => "first",
        Queue::Second => "second",
        Queue::Concurrent => "concurrent",
        Queue::Global => "dispatch_get_global_queue(0, 0)",
    }
}

impl Printer {
    fn body(&mut self, body: &Body) -> String {
        body.iter().map(|statement| self.statement(statement) + "\n").collect()
    }

    /// Defines a function, in whose start `SELF` is its own name.
    fn function(&mut self, parameters: &str, start: &str, body: &Body) -> String {
        let body = self.body(body);
        let name = format!("function{}", self.functions.len());
        self.functions.push(format!("static void {name}({parameters}) {{\n{}{body}}}\n", start.replace("SELF", &name)));
        name
    }

    fn submit(&mut self, call: &str, queue: Queue, body: &Body) -> String {
        format!("dispatch_{call}{}, ^{{\n{}}});", name(queue), self.body(body))
    }

    fn statement(&mut self, statement: &Statement) -> String {
        let again = |queue, test: &str, call: &str| {
            format!("if ({test}) {{\ndispatch_async({}, ^{{ {call}; }});\nreturn;\n}}\n", name(queue))
        };
        match statement {
            Statement::Async { queue, in_group: true, body, .. } => self.submit("group_async(group, ", *queue, body),
            Statement::Async { queue, barrier: true, body, .. } => self.submit("barrier_async(", *queue, body),
            Statement::Async { queue, body, .. } => self.submit("async(", *queue, body),
            Statement::Sync { queue, barrier: true, body } => self.submit("barrier_sync(", *queue, body),
            Statement::Sync { queue, body, .. } => self.submit("sync(", *queue, body),
            Statement::Apply(body) => {
                format!("dispatch_apply(2, {}, ^(size_t index) {{\n{}}});", name(Queue::Global), self.body(body))
            }
            Statement::Poll { queue, until: Test(variable, value), then } => {
                let function =
                    self.function("void", &again(*queue, &format!("value{variable} != {value}"), "SELF()"), then);
                format!("dispatch_async({}, ^{{ {function}(); }});", name(*queue))
            }
            Statement::Countdown { queue, count, step, then } => {
                let function =
                    self.function("int left", &again(*queue, "left > 0", &format!("SELF(left - {step})")), then);
                format!("dispatch_async({}, ^{{ {function}({count}); }});", name(*queue))
            }
            Statement::Spin { until: Test(variable, value), sleeps } => {
                format!("while (value{variable} != {value}) {{ {} }}", if *sleeps { "usleep(10);" } else { "" })
            }
            Statement::Locked(lock, body) => {
                format!("pthread_mutex_lock(&lock{lock});\n{}pthread_mutex_unlock(&lock{lock});", self.body(body))
            }
            Statement::If(Test(variable, value), then, otherwise) => {
                format!("if (value{variable} == {value}) {{\n{}}} else {{\n{}}}", self.body(then), self.body(otherwise))
            }
            Statement::Twice(body) => format!("for (int round = 0; round < 2; round++) {{\n{}}}", self.body(body)),
            Statement::Call(body) => format!("{}();", self.function("void", "", body)),
            Statement::Set(variable, value) => format!("value{variable} = {value};"),
            Statement::Wait => "dispatch_semaphore_wait(units, DISPATCH_TIME_FOREVER);".into(),
            Statement::Signal => "dispatch_semaphore_signal(units);".into(),
            Statement::AwaitGroup => "dispatch_group_wait(group, DISPATCH_TIME_FOREVER);".into(),
            Statement::Critical => "critical();".into(),
        }
    }
}
