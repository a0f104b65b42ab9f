//! A model to text.

mod block;
mod dot;
mod expr;
mod names;
mod op;

use super::VERSION;
use super::words::{QUEUE_TYPES, spelling};
use crate::model::{BlockId, Expr, Model, ObjectId, ObjectKind, Origin, TransitionRef};
use crate::verdict::{Address, Key};
use expr::Scope;
use names::Names;

/// Writes a valid model so that [`parse`](super::parse) gives an equivalent one.
///
/// States and fields may be numbered differently, and a name that two things share gets a suffix.
pub fn print(model: &Model) -> String {
    print_with_comments(model, |_| None)
}

/// Like [`print()`], with a comment after each transition for which `comment` gives one.
pub fn print_with_comments(model: &Model, comment: impl Fn(Origin) -> Option<String>) -> String {
    let printer = Printer::new(model);
    let mut text = printer.declarations().join("\n") + "\n";
    for block in (0..model.blocks.len()).map(BlockId::new) {
        text.push('\n');
        text += &block::print(printer.scope(block), &comment);
    }
    text
}

/// Writes parts of one model as `.qdas` does.
pub struct Printer<'m> {
    model: &'m Model,
    names: Names,
}

impl<'m> Printer<'m> {
    /// Chooses the spelling of every name in a valid model.
    pub fn new(model: &'m Model) -> Self {
        Self { model, names: Names::new(model) }
    }

    /// The statement for one transition.
    pub fn statement(&self, at: TransitionRef) -> String {
        self.scope(at.block).op(&self.model.transition(at).op)
    }

    /// An expression of one block.
    pub fn expression(&self, block: BlockId, expr: &Expr) -> String {
        self.scope(block).expr(expr)
    }

    fn scope(&self, block: BlockId) -> Scope<'_> {
        Scope { model: self.model, names: &self.names, block }
    }

    fn declarations(&self) -> Vec<String> {
        let (model, scope) = (self.model, self.scope(self.model.main));
        let mut lines = vec![format!("qdas {VERSION}"), format!("limit {}", model.integer_limit)];
        if self.names.blocks[model.main] != "main" {
            lines.push(format!("start {}", self.names.blocks[model.main]));
        }
        lines.extend((0..model.objects.len()).map(|object| self.global(ObjectId::new(object))));
        lines.extend(self.names.fuels.iter().map(|fuel| format!("fuel {fuel}")));
        for (address, value) in &model.initial {
            lines.push(format!("init {} = {}", scope.cell(address), scope.expr(value)));
        }
        lines
    }

    fn global(&self, id: ObjectId) -> String {
        let (object, name) = (&self.model.objects[id], &self.names.objects[id]);
        let declaration = match object.kind {
            ObjectKind::Memory { domain: None } => format!("int {name}"),
            ObjectKind::Memory { domain: Some((0, 1)) } => format!("bool {name}"),
            ObjectKind::Memory { domain: Some((least, greatest)) } => {
                let first = if (least..=greatest).contains(&0) { "" } else { " = 0" };
                format!("int[{least}..{greatest}] {name}{first}")
            }
            ObjectKind::Queue { kind, target, suspended } => {
                let target = target.map(|target| format!(" target {}", self.names.objects[target]));
                let suspended = if suspended { " suspended" } else { "" };
                format!("{} {name}{}{suspended}", spelling(&QUEUE_TYPES, kind), target.unwrap_or_default())
            }
            ObjectKind::Semaphore { initial } => format!("semaphore {name} = {initial}"),
            ObjectKind::Group => format!("group {name}"),
        };
        format!("global {declaration}{}", if object.starts_unknown { " unknown" } else { "" })
    }
}

impl Address {
    /// Its name for people, such as `cache#2.items[1]`. The number tells an instance made by `new`.
    pub fn display(&self, model: &Model) -> String {
        let instance = if self.instance == 0 { String::new() } else { format!("#{}", self.instance) };
        let path = self.path.iter().map(|key| match key {
            Key::Field(field) => format!(".{}", model.fields[field.index()]),
            Key::Index(index) => format!("[{index}]"),
            Key::Entry(address) => format!("[{}]", address.display(model)),
        });
        format!("{}{instance}{}", model.objects[self.object].name, path.collect::<String>())
    }
}
