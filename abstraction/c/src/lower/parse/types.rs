//! Reads types and declarators from tokens, since no one grammar knows those of all three languages.

use super::tokens::Tokens;
use crate::lower::ast::{Storage, WrittenType};
use crate::source::Symbol;
use crate::symbols::is_shouted;
use crate::symbols::symbol;
use crate::syntax::{Kind, Remark, TypeName};

const MAX_TEMPLATE_DEPTH: usize = 12;
/// No list of template arguments is longer. The limit keeps a chain of `<` linear.
const MAX_TEMPLATE_TOKENS: usize = 200;

/// What is known of a declaration or a cast, up to some token.
#[derive(Clone, Debug, Default)]
pub(super) struct Head {
    pub written: WrittenType,
    pub storage: Storage,
    /// Whether these tokens cannot be an expression.
    pub certain: bool,
    /// The position of `struct` or `enum` and that of its brace, if this defines one.
    pub definition: Option<(usize, usize)>,
    /// The position of the declared name, or of the bracket of a structured binding.
    pub name: Option<usize>,
    pub end: usize,
    /// Whether the type is `typeof(*x)`, so that one `*` only undoes that.
    dereferenced: bool,
}

fn is_reserved(word: &str) -> bool {
    matches!(
        word,
        "if" | "else"
            | "for"
            | "while"
            | "do"
            | "switch"
            | "case"
            | "default"
            | "break"
            | "continue"
            | "return"
            | "goto"
            | "sizeof"
    )
}

/// Whether a word after `*` is a macro such as `RESTRICT`, and not the declared name.
fn is_macro_qualifier(word: &str, next: &str) -> bool {
    let is_capitals = word.starts_with(char::is_uppercase) && !word.contains(char::is_lowercase);
    is_capitals && next.starts_with(char::is_lowercase) && !matches!(next, "in" | "and" | "or")
}

fn is_inert_qualifier(word: &str) -> bool {
    let word = word.trim_matches('_');
    word.starts_with("bridge")
        || word.starts_with("Nullable")
        || matches!(word, "volatile" | "restrict" | "register" | "typename" | "strong" | "autoreleasing" | "kindof")
        || matches!(word, "unused" | "Nonnull" | "nonnull" | "nullable" | "Null_unspecified" | "Atomic" | "extension")
}

impl Tokens<'_> {
    /// Reads the part of a declaration that its declarators share.
    pub fn specifiers(&self, start: usize) -> Option<Head> {
        self.specifiers_within(start, MAX_TEMPLATE_DEPTH)
    }

    /// Reads a type and one declarator, which need not have a name.
    pub fn typed(&self, start: usize) -> Option<Head> {
        self.specifiers(start).map(|head| self.declarator(&head, head.end))
    }

    fn specifiers_within(&self, start: usize, depth: usize) -> Option<Head> {
        let mut head = Head { end: start, ..Head::default() };
        let mut has_type = false;
        loop {
            let (at, word) = (head.end, self.text(head.end));
            if self.qualifier(&mut head) {
                continue;
            }
            match word {
                "unsigned" | "signed" | "int" | "long" | "short" | "char" | "double" => {
                    let is_float = word == "double" || head.written.name.name.is_some_and(|name| name == "double");
                    head.written.name.name = Some(symbol(if is_float { "double" } else { "int" }));
                    head.written.name.unsigned |= word == "unsigned";
                    if let Some(width) = Remark::of_keyword(word) {
                        head.written.name.remark(width);
                    }
                    (head.end, head.certain) = (at + 1, true);
                }
                _ if has_type && !self.follows_unknown_qualifier(&head) => return Some(head),
                "struct" | "union" | "enum" | "class" => self.tagged(&mut head),
                "typeof" | "__typeof" | "__typeof__" | "decltype" if self.opens(at + 1, "(") => self.type_of(&mut head),
                "_Atomic" => {
                    head.written = self.type_argument(at + 2, depth.checked_sub(1)?)?.written;
                    (head.end, head.certain) = (self.after(at + 1), true);
                }
                _ if is_reserved(word) => return None,
                _ => {
                    let (name, arguments, end) = self.name_within(at, depth, &|_| true)?;
                    head.certain |= !arguments.is_empty() || matches!(word, "void" | "float" | "bool" | "auto");
                    (head.written.name.name, head.written.name.arguments, head.end) = (Some(name), arguments, end);
                }
            }
            has_type = true;
        }
    }

    /// Whether what was read as a type is a macro from outside the tree, since a type follows it.
    fn follows_unknown_qualifier(&self, head: &Head) -> bool {
        let (word, next) = (self.text(head.end), self.text(head.end + 1));
        let is_macro = head.written.name.name.is_some_and(|name| is_shouted(&name) || name.starts_with("__"));
        let precedes_declarator =
            next == "*" || (self.is_identifier(head.end + 1) && next != "in" && !next.starts_with("__"));
        matches!(word, "float" | "void") || (is_macro && self.is_identifier(head.end) && precedes_declarator)
    }

    /// Consumes a qualifier or storage class, if one is next.
    fn qualifier(&self, head: &mut Head) -> bool {
        let (word, next) = (self.text(head.end), self.text(head.end + 1));
        match word {
            "const" | "constexpr" | "__const" => head.written.name.constant = true,
            "__weak" | "__unsafe_unretained" => head.written.name.weak = true,
            "__block" => head.storage = Storage::Shared,
            "static" => head.storage = Storage::Static,
            "extern" => head.storage = Storage::Extern,
            "typedef" => head.storage = Storage::Typedef,
            "thread_local" | "_Thread_local" | "__thread" => {
                head.written.name.thread_local = true;
                // In C++ it implies `static`.
                if head.storage == Storage::Automatic {
                    head.storage = Storage::Static;
                }
            }
            "volatile" | "register" | "restrict" => {}
            "typename" if self.is_identifier(head.end + 1) => {}
            "__attribute__" | "alignas" | "_Alignas" if next == "(" => head.end = self.after(head.end + 1) - 1,
            "_Atomic" if next == "(" => return false,
            _ if (word.starts_with("__") || word.starts_with("_N") || word == "_Atomic")
                && is_inert_qualifier(word) => {}
            _ => return false,
        }
        head.end += 1;
        head.certain = true;
        true
    }

    fn tagged(&self, head: &mut Head) {
        let keyword = head.end;
        let is_enum = self.text(keyword) == "enum";
        head.end += 1 + usize::from(is_enum && self.text(keyword + 1) == "class");
        if self.is_identifier(head.end) {
            head.written.name.name = Some(self.text(head.end).into());
            head.end += 1;
        }
        if matches!(self.text(head.end), ":" | "final") {
            let brace = self.closure_brace(head.end + 1 + usize::from(self.text(head.end + 1) == ":"));
            head.end = brace.unwrap_or(head.end);
        }
        if self.opens(head.end, "{") {
            head.definition = Some((keyword, head.end));
            head.end = self.after(head.end);
        }
        if is_enum {
            head.written.name.name = Some("int".into());
            head.written.name.remark(Remark::Enum);
        }
        head.certain = true;
    }

    fn type_of(&self, head: &mut Head) {
        let operand = self.inside(head.end + 1);
        let mut words = operand.clone().filter(|&at| !matches!(self.text(at), "&" | "*" | "(" | ")"));
        head.written.of = words.next().filter(|_| words.next().is_none()).map(|at| self.text(at).into());
        head.written.is_guess = operand.len() != 1;
        head.dereferenced = self.text(operand.start) == "*";
        (head.end, head.certain) = (operand.end + 1, true);
    }

    /// Reads a declarator, but not its dimensions.
    pub fn declarator(&self, specifiers: &Head, start: usize) -> Head {
        let mut head = Head { end: start, ..specifiers.clone() };
        self.pointers(&mut head);
        let at = head.end;
        if self.opens(at, "(") && matches!(self.text(at + 1), "^" | "*") && self.opens(self.after(at), "(") {
            let mut inner = Head { end: at + 2, ..Head::default() };
            self.pointers(&mut inner);
            head.name = self.is_identifier(inner.end).then_some(inner.end);
            let written = &mut head.written.name;
            (written.callable, written.constant) = (true, inner.written.name.constant);
            head.certain |= self.text(at + 1) == "^" || head.name.is_none();
            head.end = self.after(self.after(at));
        } else if self.text(at) == "(" && self.text(at + 1) == "*" && self.text(at + 2) == ")" {
            // A pointer to an array.
            (head.written, head.end, head.certain) = (WrittenType::default(), at + 3, true);
        } else if self.is_identifier(at) && !is_reserved(self.text(at)) {
            (head.name, head.end) = (Some(at), at + 1);
        } else if self.opens(at, "[") && head.written.name.name.is_some_and(|name| name == "auto") {
            (head.name, head.end) = (Some(at), self.after(at));
        }
        while self.text(head.end).starts_with("__") && self.qualifier(&mut head) {}
        head
    }

    fn pointers(&self, head: &mut Head) {
        loop {
            let written = &mut head.written.name;
            match self.text(head.end) {
                "*" if std::mem::take(&mut head.dereferenced) => {}
                "*" => (written.pointers, written.constant) = (written.pointers.saturating_add(1), false),
                "&" | "&&" => written.reference = true,
                "..." => {}
                word if written.pointers > 0 && is_macro_qualifier(word, self.text(head.end + 1)) => {}
                _ if self.qualifier(head) => continue,
                _ => return,
            }
            head.end += 1;
        }
    }

    /// Reads a name that may be qualified. `is_template` judges a `<…>` by the position after it.
    pub fn name(&self, start: usize, is_template: &dyn Fn(usize) -> bool) -> Option<(Symbol, Vec<TypeName>, usize)> {
        self.name_within(start, MAX_TEMPLATE_DEPTH, is_template)
    }

    /// The position after that name.
    pub fn name_end(&self, start: usize, is_template: &dyn Fn(usize) -> bool) -> Option<usize> {
        if self.is_plain_name(start) { Some(start + 1) } else { Some(self.name(start, is_template)?.2) }
    }

    fn is_plain_name(&self, at: usize) -> bool {
        self.is_identifier(at) && !matches!(self.text(at + 1), "::" | "<")
    }

    fn name_within(
        &self,
        start: usize,
        depth: usize,
        is_template: &dyn Fn(usize) -> bool,
    ) -> Option<(Symbol, Vec<TypeName>, usize)> {
        if self.is_plain_name(start) {
            return Some((symbol(self.text(start)), Vec::new(), start + 1));
        }
        let (mut name, mut at) = (String::new(), start);
        loop {
            if self.text(at) == "::" {
                name.push_str("::");
                at += 1 + usize::from(self.text(at + 1) == "template");
            }
            if !self.is_identifier(at) {
                return None;
            }
            name.push_str(self.text(at));
            at += 1;
            let mut arguments = Vec::new();
            if let Some(end) = self.after_angles(at).filter(|&end| self.text(end) == "::" || is_template(end)) {
                arguments = self.type_arguments(at + 1, end, depth);
                at = end;
            }
            if self.text(at) != "::" {
                return Some((symbol(&name), arguments, at));
            }
        }
    }

    /// The position after the `>` that closes a `<`, if only parts of types stand between them.
    fn after_angles(&self, start: usize) -> Option<usize> {
        let mut open = 0;
        for at in self.top_level(start..self.len().min(start + MAX_TEMPLATE_TOKENS)) {
            match self.text(at) {
                "<" => open += 1,
                _ if open == 0 => return None,
                ">" => open -= 1,
                ">>" => open -= 2,
                "::" | "*" | "&" | "," | "(" | "[" | "..." => {}
                "&&" if matches!(self.text(at + 1), ">" | ">>" | "," | "...") => {}
                _ if matches!(self.kind(at), Kind::Identifier | Kind::Number) => {}
                _ => return None,
            }
            if open <= 0 {
                // An inner list shares its `>>` with the outer one.
                return Some(at + 1);
            }
        }
        None
    }

    fn type_arguments(&self, start: usize, end: usize, depth: usize) -> Vec<TypeName> {
        let (mut arguments, mut at) = (Vec::new(), start);
        while at < end - 1 && depth > 0 {
            let head = self.type_argument(at, depth - 1);
            at = head.as_ref().map_or(at, |head| head.end);
            arguments.push(head.map(|head| head.written.name).unwrap_or_default());
            at = self.find(at..end, ",").map_or(end, |comma| comma + 1);
        }
        arguments
    }

    fn type_argument(&self, start: usize, depth: usize) -> Option<Head> {
        let specifiers = self.specifiers_within(start, depth)?;
        // After `>>` the outer list has ended too, and what follows is not this argument's.
        let ends_both = self.text(specifiers.end - 1) == ">>";
        Some(if ends_both { specifiers } else { self.declarator(&specifiers, specifiers.end) })
    }
}
