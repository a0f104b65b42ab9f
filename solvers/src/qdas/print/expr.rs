//! Expressions to text, with no more parentheses than they need.

use super::names::Names;
use crate::model::{BinaryOp, BlockId, Expr, LocalId, Model, ObjectId, ObjectKind};
use crate::qdas::words::{OPERATORS, level};

/// The names that one block sees.
#[derive(Clone, Copy)]
pub struct Scope<'m> {
    pub model: &'m Model,
    pub names: &'m Names,
    pub block: BlockId,
}

/// Some text, and how tightly its loosest operator binds.
type Phrase = (String, u8);

impl<'m> Scope<'m> {
    pub fn expr(self, expr: &Expr) -> String {
        self.phrase(expr).0
    }

    /// In parentheses, unless it binds at least as tightly as `needed`.
    pub fn tight(self, expr: &Expr, needed: u8) -> String {
        enclose(self.phrase(expr), needed)
    }

    pub fn list(self, exprs: &[Expr]) -> String {
        exprs.iter().map(|expr| self.expr(expr)).collect::<Vec<_>>().join(", ")
    }

    /// The cell at an address, in a form that can start a statement.
    pub fn cell(self, address: &Expr) -> String {
        self.cell_phrase(address).0
    }

    pub fn local(self, local: LocalId) -> &'m str {
        &self.names.locals[self.block][local]
    }

    pub fn object(self, object: ObjectId) -> &'m str {
        &self.names.objects[object]
    }

    fn phrase(self, expr: &Expr) -> Phrase {
        let block = |block: &BlockId| &self.names.blocks[*block];
        let text = match expr {
            _ if self.names_cell(expr) => return (format!("&{}", self.cell(expr)), level::PREFIX),
            Expr::Int(value @ ..0) => return (value.to_string(), level::PREFIX),
            Expr::Load(address) => return self.cell_phrase(address),
            Expr::Not(operand) => return (format!("not {}", self.tight(operand, level::PREFIX)), level::NOT),
            Expr::Binary(op, left, right) => return self.binary(*op, left, right),
            Expr::If(test, yes, no) => {
                let text = format!("if {} then {} else {}", self.expr(test), self.expr(yes), self.expr(no));
                return (text, level::LOOSEST);
            }
            Expr::Field(..) | Expr::Element(..) => unreachable!("these always name a cell"),
            Expr::Unknown => "?".to_owned(),
            Expr::Int(value) => value.to_string(),
            Expr::Local(local) => self.local(*local).to_owned(),
            Expr::Object(object) => self.object(*object).to_owned(),
            Expr::Closure(id, captures) if captures.is_empty() => block(id).clone(),
            Expr::Closure(id, captures) => format!("{}{{{}}}", block(id), self.list(captures)),
            Expr::PointsInto(value, object) => format!("points_into({}, {})", self.expr(value), self.object(*object)),
            Expr::IsClosureOf(value, id) => format!("is_closure_of({}, {})", self.expr(value), block(id)),
            Expr::CurrentQueue => "current_queue".to_owned(),
            Expr::Specific(key) => format!("specific({})", self.expr(key)),
            Expr::Holds(queue) => format!("holds({})", self.expr(queue)),
            Expr::OnMainThread => "on_main_thread".to_owned(),
        };
        (text, level::POSTFIX)
    }

    fn binary(self, op: BinaryOp, left: &Expr, right: &Expr) -> Phrase {
        let entry = OPERATORS.iter().find(|(entry, ..)| *entry == op);
        let &(_, spellings, binds) = entry.expect("every operator has a spelling");
        let left = self.tight(left, binds + u8::from(op.is_comparison()));
        (format!("{left} {} {}", spellings[0], self.tight(right, binds + 1)), binds)
    }

    /// Whether the cell at this address is written without `*`.
    fn names_cell(self, address: &Expr) -> bool {
        match address {
            Expr::Object(object) => matches!(self.model.objects[*object].kind, ObjectKind::Memory { .. }),
            _ => matches!(address, Expr::Field(..) | Expr::Element(..)),
        }
    }

    fn cell_phrase(self, address: &Expr) -> Phrase {
        let text = match address {
            Expr::Object(object) if self.names_cell(address) => self.object(*object).to_owned(),
            Expr::Field(base, field) => {
                let field = &self.names.fields[*field];
                if self.names_cell(base) {
                    format!("{}.{field}", self.cell(base))
                } else {
                    format!("{}->{field}", self.head(base))
                }
            }
            // `a[i][j]` would mean a row of `a`, so an element of an element is left to the next arm.
            Expr::Element(base, index)
                if matches!(**base, Expr::Load(_) | Expr::Field(..))
                    || matches!(**base, Expr::Object(_) if self.names_cell(base)) =>
            {
                format!("{}[{}]", enclose(self.cell_phrase(base), level::POSTFIX), self.expr(index))
            }
            Expr::Element(base, index) => format!("{}[{}]", self.head(base), self.expr(index)),
            _ => return (format!("*{}", self.tight(address, level::PREFIX)), level::PREFIX),
        };
        (text, level::POSTFIX)
    }

    /// An expression that a suffix or arguments can follow, and that can start a statement.
    pub fn head(self, expr: &Expr) -> String {
        match expr {
            Expr::Local(_) | Expr::Object(_) | Expr::Load(_) | Expr::Closure(..) => self.tight(expr, level::POSTFIX),
            _ => format!("({})", self.expr(expr)),
        }
    }
}

fn enclose((text, binds): Phrase, needed: u8) -> String {
    if binds < needed { format!("({text})") } else { text }
}
