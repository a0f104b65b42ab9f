//! Where the members of a struct or union lie.
//!
//! Members of a union that are stored alike are one cell. A write of any member makes the others unknown.

use super::notes::stored_as;

use super::places::{Place, field};
use super::{Lowerer, Value};
use crate::ir::{Expr, Op};
use crate::program::{Fidelity, Member, Noted, Ty};
use crate::source::{Span, Symbol};
use crate::syntax::Remark;

/// A struct with more members than this keeps its first apart, which bounds the search for a clash of names.
const MAX_MERGED_MEMBERS: usize = 200;

/// The address and type of each part of a union that a member of it overlaps.
pub(super) type Overlaps = Vec<(Expr, Ty)>;

/// The members of one struct or union.
#[derive(Default)]
pub(super) struct Layout {
    pub members: Vec<Member>,
    /// Whether the first member has the address of the whole, and no field of its own.
    is_first_merged: bool,
}

impl Layout {
    pub fn position(&self, name: Symbol) -> Option<usize> {
        self.members.iter().position(|member| member.name == name)
    }

    pub fn address(&self, base: Expr, position: usize) -> Expr {
        let own = &self.members[position];
        if position == 0 && self.is_first_merged {
            return base;
        }
        let is_shared = matches!(own.nesting.first(), Some(Remark::InUnion(_))) && !own.ty.is_aggregate();
        let is_alike = |other: &&Member| other.nesting == own.nesting && stored_as(&other.ty) == stored_as(&own.ty);
        field(base, is_shared.then(|| self.members.iter().find(is_alike)).flatten().unwrap_or(own).name)
    }

    fn overlaps(&self, base: &Expr, position: usize) -> Overlaps {
        let (own, address) = (&self.members[position], self.address(base.clone(), position));
        let is_shared = |remark: &Remark| *remark != Remark::InUnnamed && own.nesting.contains(remark);
        let others = self.members.iter().enumerate().filter(|(_, other)| other.nesting.iter().any(is_shared));
        let others = others.map(|(at, other)| (self.address(base.clone(), at), other.ty.clone()));
        others.filter(|(other, _)| *other != address).collect()
    }
}

impl Lowerer<'_, '_> {
    /// The members of a struct, after those that it inherits.
    fn members(&mut self, ty: &Ty) -> Vec<Member> {
        match ty {
            &Ty::Record(class) => {
                let program = self.program;
                let fields = program.with_bases(class).into_iter().rev().flat_map(|class| &program.class(class).fields);
                fields.map(|own| Member::new(own.name, self.field_type(own), &own.variable.declared)).collect()
            }
            Ty::LocalRecord(members) => members.to_vec(),
            _ => Vec::new(),
        }
    }

    pub(super) fn layout(&mut self, ty: &Ty) -> Layout {
        Layout { members: self.members(ty), is_first_merged: self.leading_member(ty).is_some() }
    }

    pub(super) fn is_plain_struct(&self, ty: &Ty) -> bool {
        match *ty {
            Ty::Record(class) => !self.program.has_behaviour(class),
            _ => matches!(ty, Ty::LocalRecord(_)),
        }
    }

    /// The struct that a struct starts with, if the two can share an address because no name occurs in both.
    pub(super) fn leading_member(&mut self, ty: &Ty) -> Option<Member> {
        if self.program.fidelity == Fidelity::Scan || !self.is_plain_struct(ty) {
            return None;
        }
        let own = self.members(ty);
        let first = own.first().filter(|first| first.nesting.is_empty() && self.is_plain_struct(&first.ty))?;
        let (mut inner, mut count) = (first.ty.clone(), own.len());
        while let members @ [head, ..] = &self.members(&inner)[..] {
            count += members.len();
            if count > MAX_MERGED_MEMBERS
                || members.iter().any(|one| own[1..].iter().any(|other| one.name == other.name))
            {
                return None;
            }
            inner = head.ty.clone();
        }
        Some(first.clone())
    }

    /// The address and type of a member, which is about to be used.
    pub(super) fn enter_member(&mut self, base: &Expr, layout: &Layout, position: usize) -> (Expr, Ty) {
        let (address, member) = (layout.address(base.clone(), position), &layout.members[position]);
        if !member.nesting.is_empty() && self.frame.unions.iter().all(|(known, _)| *known != address) {
            self.frame.unions.push((address.clone(), layout.overlaps(base, position)));
        }
        (address, member.ty.clone())
    }

    pub(super) fn member_place(&mut self, base: &Expr, ty: &Ty, name: Symbol) -> Option<Place> {
        let layout = self.layout(ty);
        let (address, ty) = self.enter_member(base, &layout, layout.position(name)?);
        Some(self.cell(address, ty))
    }

    /// What overlaps the address, in all the unions around it.
    pub(super) fn overlaps(&self, address: &Expr) -> Overlaps {
        let around = std::iter::successors(Some(address), |inner| match inner {
            Expr::Field(base, _) | Expr::Element(base, _) => Some(base),
            _ => None,
        });
        let known = around.filter_map(|member| self.frame.unions.iter().find(|(known, _)| known == member));
        known.flat_map(|(_, overlaps)| overlaps.iter().cloned()).collect()
    }

    /// Follows a write to the address.
    pub(super) fn forget_overlaps(&mut self, address: &Expr, span: Span) {
        for (part, ty) in self.overlaps(address) {
            match ty {
                _ if !self.step() => return,
                Ty::Primitive(_) => {}
                _ if ty.is_aggregate() => self.copy(part, &ty, Value::UNKNOWN, span),
                _ => drop(self.emit(Op::Store { address: part, value: Expr::Unknown }, span)),
            }
        }
    }

    /// Notes that the address becomes a pointer.
    pub(super) fn expose(&mut self, address: &Expr, span: Span) {
        self.note(span, |this| (!this.overlaps(address).is_empty()).then(|| Noted::Overlap(address.clone())));
    }
}
