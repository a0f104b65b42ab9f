//! Reads types and declarators from the tokens of one declaration. It knows no type names, and steps over what look
//! like macros from outside the tree.

use super::declarations::{Parameter, TypeName};
use super::remarks::Remark;
use super::token::{Kind, Token, after_angles, after_group, inside, spell, split_commas, text_at};
use super::vocabulary::{is_integer_keyword, looks_like_macro};
use crate::compact::compact;
use crate::source::Symbol;

/// Arguments of types nested deeper than this are left out.
const MAX_TYPE_DEPTH: usize = 6;

/// Stands for the body of an enum with no name. No identifier has a space.
pub(super) const UNNAMED_ENUM: &str = "unnamed enum";

/// What comes before the first declarator.
#[derive(Default)]
pub(super) struct Specifiers {
    pub declared: TypeName,
    pub has_type: bool,
    pub is_static: bool,
    pub is_extern: bool,
    pub is_typedef: bool,
    pub is_virtual: bool,
    pub is_friend: bool,
    is_constexpr: bool,
    /// Whether the type so far may rather be a macro, like `EXPORT` in `EXPORT Result run()`.
    is_doubtful: bool,
}

/// A possibly qualified name.
pub(super) struct Path<'a> {
    pub qualifiers: Vec<&'a str>,
    pub name: Symbol,
    /// The first token of `name`.
    pub token: Token<'a>,
}

pub(super) struct Declarator<'t, 'a> {
    pub path: Option<Path<'a>>,
    /// For a function, its result.
    pub declared: TypeName,
    /// The parenthesis after the name of a function, with both its ends.
    pub parameters: Option<&'t [Token<'a>]>,
    /// Each with its brackets.
    pub dimensions: Vec<&'t [Token<'a>]>,
    pub rest: &'t [Token<'a>],
}

/// Reads the specifiers, and gives the tokens after them.
pub(super) fn specifiers<'t, 'a>(tokens: &'t [Token<'a>]) -> (Specifiers, &'t [Token<'a>]) {
    nested_specifiers(tokens, 0)
}

fn nested_specifiers<'t, 'a>(mut tokens: &'t [Token<'a>], depth: usize) -> (Specifiers, &'t [Token<'a>]) {
    let mut found = Specifiers::default();
    while let Some(length) = found.keyword(tokens).or_else(|| found.type_name(tokens, depth)) {
        tokens = &tokens[length..];
    }
    (found, tokens)
}

impl Specifiers {
    /// Takes in a keyword at the start, and gives its length in tokens.
    fn keyword(&mut self, tokens: &[Token]) -> Option<usize> {
        let (word, next) = (tokens.first()?.text, text_at(tokens, 1));
        match word {
            // These are plain names in C.
            "class" | "template" | "typename" | "virtual" | "friend" | "explicit" | "mutable"
                if matches!(next, "" | "," | "=") =>
            {
                return None;
            }
            "static" | "NS_INLINE" | "CF_INLINE" => self.is_static = true,
            "extern" => self.is_extern = true,
            "typedef" => self.is_typedef = true,
            "virtual" => self.is_virtual = true,
            "friend" => self.is_friend = true,
            "const" => self.declared.constant = true,
            "constexpr" => self.is_constexpr = true,
            "__weak" | "__unsafe_unretained" => self.declared.weak = true,
            "thread_local" | "_Thread_local" | "__thread" => self.declared.thread_local = true,
            "template" if next == "<" => return Some(after_angles(tokens, 1)),
            "[" if next == "[" => return Some(after_group(tokens, 0)),
            "_Atomic" if next == "(" => {
                let words = inside(tokens, 1).iter();
                let name = words.clone().rfind(|token| token.is_identifier()).map(|token| token.text);
                self.set_type(name.map(|name| if is_integer_keyword(name) { "int" } else { name }.into()));
                self.declared.unsigned |= words.clone().any(|token| token.is("unsigned"));
                let widths = words.clone().filter_map(|token| Remark::of_keyword(token.text));
                widths.for_each(|width| self.declared.remark(width));
                self.declared.pointers = words.filter(|token| token.is("*")).count() as u8;
                return Some(after_group(tokens, 1));
            }
            "typeof" | "__typeof" | "__typeof__" | "decltype" if next == "(" => {
                self.set_type(None);
                return Some(after_group(tokens, 1));
            }
            UNNAMED_ENUM => {
                self.set_type(Some("int".into()));
                self.declared.remark(Remark::Enum);
            }
            "void" | "float" | "double" | "bool" => self.set_type(Some(word.into())),
            _ if is_integer_keyword(word) => {
                self.declared.unsigned |= word == "unsigned";
                if let Some(width) = Remark::of_keyword(word) {
                    self.declared.remark(width);
                }
                self.set_type(Some("int".into()));
            }
            "\"C\"" | "\"C++\"" | "struct" | "union" | "enum" | "class" | "typename" | "inline" | "__inline"
            | "__inline__" | "explicit" | "mutable" | "register" | "consteval" | "constinit" | "template" => {}
            _ if is_qualifier(word) => {}
            "in" | "out" | "inout" | "oneway" | "bycopy" | "byref" if !self.has_type && !next.is_empty() => {}
            _ => return None,
        }
        Some(1)
    }

    fn set_type(&mut self, name: Option<Symbol>) {
        (self.declared.name, self.has_type, self.is_doubtful) = (name, true, false);
    }

    /// Takes in the name of a type or macro at the start, unless that is rather the name being declared.
    fn type_name(&mut self, tokens: &[Token], depth: usize) -> Option<usize> {
        let first = tokens.first().filter(|first| first.is_identifier() || first.is("::"))?;
        let (length, angles) = path_extent(tokens);
        let next = tokens.get(length);
        let is_macro = length == 1 && looks_like_macro(first.text);
        let opens_pointer = text_at(tokens, length) == "(" && is_pointer_group(tokens, length);
        if first.is("operator") || text_at(tokens, length) == "::" {
            return None;
        }
        if text_at(tokens, length) == "(" && !opens_pointer {
            let end = after_group(tokens, length);
            let precedes_name = tokens.get(end).is_some_and(|next| next.is_identifier() && !follows_parameters(next));
            return (is_macro && precedes_name).then_some(end);
        }
        if self.has_type {
            let continues = next.is_some_and(|next| next.is_identifier() || is_pointer_sign(next)) || opens_pointer;
            let precedes_macro = next.is_some_and(|next| looks_like_macro(next.text));
            if !continues || (precedes_macro && !self.is_doubtful && !is_macro) {
                return None;
            }
            if is_macro && !self.is_doubtful {
                return Some(1);
            }
        }
        self.is_extern |= is_macro && (first.text.contains("EXTERN") || first.text.contains("_EXPORT"));
        let name = &tokens[usize::from(first.is("::")).min(length)..angles.unwrap_or(length)];
        self.set_type(Some(if let [name] = name { name.symbol() } else { Symbol::from(&spell(name)) }));
        self.is_doubtful = is_macro;
        let arguments =
            angles.filter(|_| depth < MAX_TYPE_DEPTH).map(|open| type_arguments(&tokens[open..length], depth));
        self.declared.arguments = arguments.unwrap_or_default();
        Some(length)
    }
}

/// The types in `<…>`, or in several such lists.
fn type_arguments(mut tokens: &[Token], depth: usize) -> Vec<TypeName> {
    let mut types = Vec::new();
    while !tokens.is_empty() {
        let (list, rest) = tokens.split_at(after_angles(tokens, 0));
        // A `>>` also closes the last argument's own list.
        let end = list.len() - usize::from(text_at(list, list.len() - 1) == ">");
        types.extend(split_commas(&list[end.min(1)..end]).map(|argument| nested_type(argument, depth + 1)));
        tokens = rest;
    }
    types
}

/// A type with no name declared, as in a cast.
pub(super) fn abstract_type(tokens: &[Token]) -> TypeName {
    nested_type(tokens, 0)
}

fn nested_type(tokens: &[Token], depth: usize) -> TypeName {
    let (found, rest) = nested_specifiers(tokens, depth);
    let Declarator { path, mut declared, parameters, .. } = declarator(&found, rest);
    declared.callable |= parameters.is_some();
    if !found.has_type {
        declared.name = path.map(|path| path.name);
    }
    declared
}

/// The length of the name like `a::B<T>::C<U>` at the start, and where the angle brackets of its last part start.
fn path_extent(tokens: &[Token]) -> (usize, Option<usize>) {
    let mut index = usize::from(text_at(tokens, 0) == "::");
    loop {
        index = (index + 1).min(tokens.len());
        let open = index;
        while text_at(tokens, index) == "<" {
            index = after_angles(tokens, index);
        }
        let continues = tokens.get(index + 1).is_some_and(|next| next.is_identifier() && !next.is("operator"));
        if text_at(tokens, index) != "::" || !continues {
            return (index, (index > open).then_some(open));
        }
        index += 1;
    }
}

fn is_qualifier(word: &str) -> bool {
    matches!(word, "volatile" | "restrict" | "_Atomic" | "__block" | "nullable" | "nonnull" | "null_unspecified")
}

fn is_pointer_sign(token: &Token) -> bool {
    matches!(token.text, "*" | "^" | "&" | "&&")
}

/// Whether this word may come after the parameters of a function.
pub(super) fn follows_parameters(token: &Token) -> bool {
    matches!(token.text, "const" | "noexcept" | "override" | "final" | "throw" | "try" | "requires")
}

/// Whether the parenthesis is like `(^name)` or `(CALLBACK *name)`, and not a list of parameters.
fn is_pointer_group(tokens: &[Token], open: usize) -> bool {
    match (text_at(tokens, open + 1), text_at(tokens, open + 2)) {
        ("*" | "^" | "&", _) | (_, "^") => true,
        (word, "*") => looks_like_macro(word) && text_at(tokens, after_group(tokens, open)) == "(",
        _ => false,
    }
}

/// Reads the declarator at the start.
pub(super) fn declarator<'t, 'a>(specifiers: &Specifiers, tokens: &'t [Token<'a>]) -> Declarator<'t, 'a> {
    let declared = specifiers.declared.clone();
    let mut found = Declarator { path: None, declared, parameters: None, dimensions: Vec::new(), rest: tokens };
    found.read_pointers();
    if text_at(found.rest, 0) == "(" && is_pointer_group(found.rest, 0) {
        let after = &found.rest[after_group(found.rest, 0)..];
        let mut within = inside(found.rest, 0);
        let pointers = found.declared.pointers;
        while let Some(open) = within.iter().position(is_pointer_sign).filter(|&at| at <= 1) {
            found.rest = &within[open..];
            found.read_pointers();
            within = found.rest;
        }
        found.read_name_and_suffixes();
        found.rest = after;
        if text_at(after, 0) == "(" {
            (found.declared.callable, found.declared.pointers) = (true, pointers);
            found.rest = &after[after_group(after, 0)..];
        }
    } else {
        found.read_name_and_suffixes();
    }
    found.declared.constant |= specifiers.is_constexpr;
    found
}

impl<'t, 'a> Declarator<'t, 'a> {
    fn read_pointers(&mut self) {
        while let [token, rest @ ..] = self.rest {
            match token.text {
                "*" | "^" => {
                    (self.declared.pointers, self.declared.constant) = (self.declared.pointers.saturating_add(1), false)
                }
                "&" | "&&" => self.declared.reference = true,
                "const" => self.declared.constant = true,
                "__weak" | "__unsafe_unretained" => self.declared.weak = true,
                word if is_qualifier(word) || word == "..." => {}
                word if looks_like_macro(word) && rest.first().is_some_and(is_plain_name) => {}
                _ => break,
            }
            self.rest = rest;
        }
    }

    fn read_name_and_suffixes(&mut self) {
        // Parentheses keep a function's name from being taken for a macro.
        if let [open, name, close, rest @ ..] = self.rest
            && open.is("(")
            && close.is(")")
            && text_at(rest, 0) == "("
        {
            (self.path, self.rest) = (Some(Path { qualifiers: Vec::new(), name: name.symbol(), token: *name }), rest);
        } else {
            self.read_path();
        }
        while let bracket @ ("(" | "[") = text_at(self.rest, 0)
            && self.parameters.is_none()
        {
            let (group, rest) = self.rest.split_at(after_group(self.rest, 0));
            match bracket {
                "[" if text_at(group, 1) == "[" => {}
                "[" => self.dimensions.push(group),
                // The arguments of a constructor are left as the initialiser.
                _ if group.get(1).is_some_and(is_literal) && self.declared.name.is_some() => return,
                _ => self.parameters = Some(group),
            }
            self.rest = rest;
        }
    }

    fn read_path(&mut self) {
        let mut qualifiers = Vec::new();
        let mut tokens = &self.rest[usize::from(text_at(self.rest, 0) == "::")..];
        while let Some(&token) = tokens.first().filter(|token| token.is_identifier() || token.is("~")) {
            let length = match token.text {
                "~" => tokens.len().min(2),
                "operator" => (2..tokens.len()).find(|&index| tokens[index].is("(")).unwrap_or(tokens.len()),
                _ => 1,
            };
            let end = if text_at(tokens, length) == "<" { after_angles(tokens, length) } else { length };
            if text_at(tokens, end) != "::" {
                let name = if length == 1 { token.symbol() } else { Symbol::from(&spell(&tokens[..length])) };
                (self.path, self.rest) = (Some(Path { qualifiers, name, token }), &tokens[end..]);
                return;
            }
            qualifiers.push(token.text);
            tokens = &tokens[end + 1..];
        }
    }
}

fn is_plain_name(token: &Token) -> bool {
    token.is_identifier() && !looks_like_macro(token.text)
}

fn is_literal(token: &Token) -> bool {
    matches!(token.kind, Kind::Number | Kind::String | Kind::Character)
        || matches!(token.text, "true" | "false" | "nullptr" | "NULL" | "nil" | "YES" | "NO" | "-" | "{")
}

/// The parameters in a parenthesis, and whether it ends in `...`.
pub(super) fn parameters(group: &[Token]) -> (Vec<Parameter>, bool) {
    let list = inside(group, 0);
    let named = split_commas(list).filter(|tokens| !matches!(tokens, [only] if only.is("void") || only.is("...")));
    let parameters = named.map(|tokens| {
        let (found, rest) = specifiers(tokens);
        let Declarator { path, mut declared, parameters, dimensions, rest } = declarator(&found, rest);
        declared.pointers = declared.pointers.saturating_add(u8::from(!dimensions.is_empty()));
        declared.callable |= parameters.is_some();
        let has_default = text_at(rest, 0) == "=";
        if let [equals, .., last] = rest
            && has_default
            && !equals.expanded
        {
            declared.remark(Remark::Default(equals.end, last.end));
        }
        Parameter { name: path.map(|path| path.name), declared, has_default }
    });
    let mut parameters: Vec<Parameter> = parameters.collect();
    compact(&mut parameters);
    (parameters, list.last().is_some_and(|last| last.is("...")))
}
