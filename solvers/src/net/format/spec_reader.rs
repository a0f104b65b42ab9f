//! Reads the Petri net fragment of MIST's `.spec` format, with `omega` as an extra weight.

use rustc_hash::FxHashMap;
use typed_index_collections::{TiVec, ti_vec};

use super::spec_lexer::{Kind, Lexer};
use super::{NetFile, ReadError};
use crate::net::{Marking, Net, PlaceId, Transition};

type Result<T> = std::result::Result<T, ReadError>;

/// Reads a `.spec` file. Its rules are named `t0`, `t1` and so on.
pub fn read_spec(text: &str) -> Result<NetFile> {
    let (net, ids, updated_by) = Default::default();
    let mut reader = Reader { lexer: Lexer::new(text), net, ids, updated_by };
    reader.section("vars")?;
    reader.places()?;
    reader.section("rules")?;
    while !matches!(reader.lexer.kind, Kind::Section | Kind::End) {
        reader.rule()?;
    }
    reader.initial_marking()?;
    let mut targets = Vec::new();
    if reader.section("target").is_ok() {
        while targets.is_empty() || reader.lexer.kind == Kind::Name {
            targets.push(reader.lower_bounds("a target")?);
        }
    }
    // These are hints for other tools, and some in circulation are false.
    if reader.section("invariants").is_ok() {
        while reader.lexer.kind == Kind::Name {
            reader.place()?;
            reader.lexer.expect(Kind::Equals, "`=`")?;
            reader.number()?;
            reader.lexer.eat(Kind::Comma);
        }
    }
    reader.lexer.expect(Kind::End, "`,`, a later section or the end of the file")?;
    Ok(NetFile { net: reader.net, targets })
}

struct Reader<'a> {
    lexer: Lexer<'a>,
    net: Net,
    ids: FxHashMap<&'a str, PlaceId>,
    /// For each place, the last rule that updated it.
    updated_by: TiVec<PlaceId, Option<usize>>,
}

impl Reader<'_> {
    fn section(&mut self, name: &str) -> Result<()> {
        if self.lexer.text() != name {
            return Err(self.lexer.unexpected(&format!("`{name}`")));
        }
        self.lexer.advance();
        Ok(())
    }

    fn places(&mut self) -> Result<()> {
        while self.lexer.kind == Kind::Name {
            let name = self.lexer.text();
            if self.ids.insert(name, self.net.add_place(name, 0)).is_some() {
                return Err(self.lexer.error(format!("`{name}` is declared twice")));
            }
            self.lexer.advance();
        }
        self.updated_by = ti_vec![None; self.net.places.len()];
        Ok(())
    }

    fn rule(&mut self) -> Result<()> {
        let pre = if self.lexer.kind == Kind::Arrow { Marking::default() } else { self.lower_bounds("a guard")? };
        self.lexer.expect(Kind::Arrow, "`,` or `->`")?;
        let name = format!("t{}", self.net.transitions.len());
        let mut transition = Transition { name, post: pre.clone(), pre, ..Transition::default() };
        let mut more = self.lexer.kind != Kind::Semicolon;
        while more {
            self.update(&mut transition)?;
            more = self.lexer.eat(Kind::Comma);
        }
        self.net.transitions.push(transition);
        self.lexer.expect(Kind::Semicolon, "`,` or `;`")
    }

    /// `x >= 1, y >= 2`
    fn lower_bounds(&mut self, what: &str) -> Result<Marking> {
        let mut bounds = Marking::default();
        loop {
            let place = self.place()?;
            if !self.lexer.eat(Kind::AtLeast) {
                return Err(match self.lexer.text() {
                    "=" | "in" | "<" => self
                        .lexer
                        .error(format!("{what} can only use `>=`: a Petri net cannot test for an upper bound")),
                    _ => self.lexer.unexpected("`>=`"),
                });
            }
            let count = self.number()?.into();
            bounds.update(place, |earlier| earlier.max(count));
            if !self.lexer.eat(Kind::Comma) {
                return Ok(bounds);
            }
        }
    }

    /// `x' = x - 1 + omega`
    fn update(&mut self, transition: &mut Transition) -> Result<()> {
        let (start, name) = (self.lexer.span().start, self.lexer.text());
        let place = self.place()?;
        let rule = Some(self.net.transitions.len());
        if std::mem::replace(&mut self.updated_by[place], rule) == rule {
            return Err(ReadError::new(self.lexer.span_from(start), format!("this rule updates `{name}` twice")));
        }
        self.lexer.expect(Kind::Prime, "`'`")?;
        self.lexer.expect(Kind::Equals, "`=`")?;
        match self.lexer.kind {
            Kind::Name if self.lexer.text() == name => self.lexer.advance(),
            Kind::Name => return Err(self.transfer()),
            Kind::Number => {
                return Err(self
                    .lexer
                    .error(format!("reset arcs are not supported: write `{name}' = {name} + N` or `- N`")));
            }
            _ => return Err(self.lexer.unexpected(&format!("`{name}`"))),
        }
        let change = self.terms(place, transition)?;
        // A rule that removes more than its guard asks for needs those tokens all the same.
        let taken = (transition.pre.get(place) as i64).max(-change);
        if taken.max(taken + change) > u32::MAX.into() {
            return Err(ReadError::too_large(self.lexer.span_from(start)));
        }
        transition.pre.update(place, |_| taken as u64);
        transition.post.update(place, |_| (taken + change) as u64);
        Ok(())
    }

    /// Adds up the numbers of an update, and gives `transition` its ω-arcs.
    fn terms(&mut self, place: PlaceId, transition: &mut Transition) -> Result<i64> {
        let mut change = 0i64;
        while matches!(self.lexer.kind, Kind::Plus | Kind::Minus) {
            let adds = self.lexer.kind == Kind::Plus;
            self.lexer.advance();
            if self.lexer.kind != Kind::Name {
                let count = i64::from(self.number()?);
                change = change.saturating_add(if adds { count } else { -count }).clamp(i64::MIN / 2, i64::MAX / 2);
            } else if self.lexer.text() == "omega" && !self.ids.contains_key("omega") {
                if adds {
                    transition.give_omega(place)
                } else {
                    transition.take_omega(place)
                };
                self.lexer.advance();
            } else {
                return Err(self.transfer());
            }
        }
        Ok(change)
    }

    fn transfer(&self) -> ReadError {
        match self.lexer.text() {
            name if self.ids.contains_key(name) => {
                self.lexer.error(format!("transfer arcs are not supported: this moves all the tokens of `{name}`"))
            }
            _ => self.undeclared(),
        }
    }

    fn initial_marking(&mut self) -> Result<()> {
        let heading = self.lexer.span();
        self.section("init")?;
        let mut is_set = vec![false; self.net.places.len()];
        let mut more = self.lexer.kind == Kind::Name;
        while more {
            let span = self.lexer.span();
            let place = self.place()?.index();
            if std::mem::replace(&mut is_set[place], true) {
                return Err(ReadError::new(span, format!("`{}` has two initial values", self.net.places[place].name)));
            }
            self.net.places[place].open = self.lexer.eat(Kind::AtLeast);
            if !self.net.places[place].open {
                self.lexer.expect(Kind::Equals, "`=` or `>=`")?;
            }
            self.net.places[place].initial = self.number()?;
            more = self.lexer.eat(Kind::Comma);
        }
        match is_set.iter().position(|is_set| !is_set) {
            Some(_) if !matches!(self.lexer.kind, Kind::Section | Kind::End) => Err(self.lexer.unexpected("`,`")),
            Some(place) => {
                Err(ReadError::new(heading, format!("`{}` has no initial value", self.net.places[place].name)))
            }
            None => Ok(()),
        }
    }

    fn place(&mut self) -> Result<PlaceId> {
        if self.lexer.kind != Kind::Name {
            return Err(self.lexer.unexpected("the name of a place"));
        }
        let place = *self.ids.get(self.lexer.text()).ok_or_else(|| self.undeclared())?;
        self.lexer.advance();
        Ok(place)
    }

    fn undeclared(&self) -> ReadError {
        match self.lexer.text() {
            "true" => self.lexer.error("`true` is not supported: write a guard such as `x >= 0`"),
            name => self.lexer.error(format!("`{name}` is not declared under `vars`")),
        }
    }

    fn number(&mut self) -> Result<u32> {
        if self.lexer.kind != Kind::Number {
            return Err(self.lexer.unexpected("a number"));
        }
        let number = self.lexer.text().parse().map_err(|_| ReadError::too_large(self.lexer.span()))?;
        self.lexer.advance();
        Ok(number)
    }
}
