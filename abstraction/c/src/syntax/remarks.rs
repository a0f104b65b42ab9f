//! What a declaration says about how a value is stored, beyond the name of its type.

use super::declarations::{FileIndex, TypeName};
use crate::symbols::symbol;

/// It is kept among [`TypeName::arguments`], under a name that no identifier can equal. No other crate sees it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remark {
    /// The bits that `char`, `short` or `long` gives an `int`.
    Width(u8),
    /// The bits of a bit field, or zero if they are not a plain number.
    BitField(u8),
    Enum,
    /// The dimensions of a typedef, which are not kept.
    Array,
    /// The field lies in a union. The number tells the unions of one struct apart.
    InUnion(u8),
    /// The field lies in a member that has no name.
    InUnnamed,
    /// The member function with this result is private.
    Private,
    /// The parameter's default argument lies between these offsets of its file.
    Default(u32, u32),
}

impl Remark {
    /// The width that a keyword stands for, with 64 bits for `long`.
    pub fn of_keyword(word: &str) -> Option<Self> {
        match word {
            "char" => Some(Self::Width(8)),
            "short" => Some(Self::Width(16)),
            "long" => Some(Self::Width(64)),
            _ => None,
        }
    }

    pub fn bit_field(width: Option<i64>) -> Self {
        Self::BitField(width.and_then(|bits| u8::try_from(bits).ok()).filter(|bits| *bits <= 64).unwrap_or(0))
    }

    pub fn of(argument: &TypeName) -> Option<Self> {
        Some(match argument.name?.strip_prefix('#')? {
            "width" => Self::Width(argument.pointers),
            "bits" => Self::BitField(argument.pointers),
            "enum" => Self::Enum,
            "array" => Self::Array,
            "private" => Self::Private,
            "union" => Self::InUnion(argument.pointers),
            "unnamed" => Self::InUnnamed,
            range => {
                let (start, end) = range.split_once('-')?;
                Self::Default(start.parse().ok()?, end.parse().ok()?)
            }
        })
    }
}

pub(super) fn remove(file: &mut FileIndex) {
    let mut types: Vec<_> = file.typedefs.iter_mut().map(|alias| &mut alias.declared).collect();
    let mut variables: Vec<_> = file.globals.iter_mut().collect();
    let mut signatures: Vec<_> = file.definitions.iter_mut().map(|definition| &mut definition.signature).collect();
    signatures.extend(&mut file.prototypes);
    for record in &mut file.records {
        types.extend(&mut record.bases);
        variables.extend(&mut record.fields);
    }
    for container in &mut file.containers {
        types.extend(container.properties.iter_mut().map(|property| &mut property.declared));
        variables.extend(&mut container.ivars);
        signatures.extend(&mut container.methods);
    }
    types.extend(variables.into_iter().map(|variable| &mut variable.declared));
    for signature in signatures {
        types.push(&mut signature.result);
        types.extend(signature.parameters.iter_mut().map(|parameter| &mut parameter.declared));
    }
    while let Some(written) = types.pop() {
        written.arguments.retain(|argument| Remark::of(argument).is_none());
        types.extend(&mut written.arguments);
    }
}

impl TypeName {
    pub(crate) fn remark(&mut self, remark: Remark) {
        let range;
        let (name, number) = match remark {
            Remark::Width(bits) => ("#width", bits),
            Remark::BitField(bits) => ("#bits", bits),
            Remark::Enum => ("#enum", 0),
            Remark::Array => ("#array", 0),
            Remark::InUnion(union) => ("#union", union),
            Remark::InUnnamed => ("#unnamed", 0),
            Remark::Private => ("#private", 0),
            Remark::Default(start, end) => {
                range = format!("#{start}-{end}");
                (range.as_str(), 0)
            }
        };
        self.arguments.reserve_exact(1);
        self.arguments.push(Self { name: Some(symbol(name)), pointers: number, ..Self::default() });
    }

    /// Innermost first.
    pub(crate) fn remarks(&self) -> impl Iterator<Item = Remark> {
        self.arguments.iter().filter_map(Remark::of)
    }

    /// What stands in angle brackets.
    pub(crate) fn type_arguments(&self) -> impl DoubleEndedIterator<Item = &Self> {
        self.arguments.iter().filter(|argument| Remark::of(argument).is_none())
    }
}
