//! Names for findings that outlast edits.
//!
//! A fingerprint hashes the rule and, for each party, the file's name, the function, the call and the resource. It has
//! no line, no folder and no white space in it, so added lines, reformatting, a moved checkout and another working
//! directory leave it alone. Faults that agree in all of this are numbered. Where several callers misuse one call in shared
//! code, all but the first have the caller in their fingerprint.

use std::cmp::Reverse;
use std::collections::HashMap;

use anyhow::{Result, bail};
use dispatchlint_abstraction::fault::{Fault, Party, Site};
use dispatchlint_abstraction::project::Anchor;
use sha2::{Digest, Sha256};
use unicode_normalization::UnicodeNormalization;

use super::soundness::is_sound;
use crate::input::Sources;
use crate::rules::{self, Ruled};

/// The names by which a finding is known.
#[derive(Clone, Debug, Default)]
pub struct Identity {
    pub fingerprint: String,
    /// For a fault in shared code, a name that takes in its caller.
    pub by_caller: Option<String>,
    /// What a baseline that names no caller may list it as: its fingerprint in each of Unicode's normal forms, and for
    /// a fault in shared code those of all that block at the same call.
    pub(super) listed_as: Vec<String>,
}

impl Identity {
    pub fn starts_with(&self, start: &str) -> bool {
        [&self.fingerprint].into_iter().chain(&self.by_caller).any(|own| own.starts_with(start))
    }
}

/// The fault with this fingerprint, or with the only one that starts so.
pub fn find<'a>(sources: &Sources, faults: &'a [Fault], fingerprint: &str) -> Result<&'a Fault> {
    Ok(&faults[position(sources, faults, &[], fingerprint)?])
}

/// As [`find`], among faults that have anchors.
pub fn position(sources: &Sources, faults: &[Fault], anchors: &[Anchor], fingerprint: &str) -> Result<usize> {
    let faults = rules::ruled(faults, &[]);
    let mut matches = identify(sources, &faults, anchors).into_iter().filter(|(_, own)| own.starts_with(fingerprint));
    match (matches.next(), matches.next()) {
        (Some((position, _)), None) => Ok(position),
        (Some(_), Some(_)) => bail!("several fingerprints start with `{fingerprint}`"),
        _ => bail!("no finding has the fingerprint `{fingerprint}`; `check --format json` lists them"),
    }
}

/// Each fault that can be reported, with its fingerprint. No two are equal.
pub fn assign<'a>(sources: &Sources, faults: &'a [Fault]) -> Vec<(&'a Fault, String)> {
    identify(sources, &rules::ruled(faults, &[]), &[])
        .into_iter()
        .map(|(at, identity)| (&faults[at], identity.fingerprint))
        .collect()
}

/// The position of each fault that can be reported, with its names.
pub(super) fn identify(sources: &Sources, faults: &[Ruled], anchors: &[Anchor]) -> Vec<(usize, Identity)> {
    let mut order: Vec<_> = (0..faults.len()).filter(|at| is_sound(faults[*at].1, sources)).collect();
    let split_from = |at: usize| anchors.get(at).and_then(|anchor| anchor.split_from);
    // Notes and dependencies are numbered last, so that `--pedantic` and `pod install` renumber nothing else.
    order.sort_by_key(|at| {
        let (rule, fault) = faults[*at];
        let (severity, span) = (Reverse(rule.severity(fault)), fault.parties[0].site.span);
        (split_from(*at).is_some(), sources.in_dependency[span.file], severity, span)
    });
    let keys: HashMap<_, _> = order.iter().map(|at| (*at, key(sources, faults[*at]))).collect();
    let (mut numberings, mut by_callers) = (<[Numbering; 3]>::default(), Numbering::default());
    let mut families = HashMap::<&str, Vec<String>>::new();
    let mut identities = Vec::new();
    for at in order {
        let key = &keys[&at];
        let spellings = [key.clone(), key.nfc().collect(), key.nfd().collect()];
        let listed_as: Vec<_> = numberings.iter_mut().zip(spellings).map(|(own, key)| own.next(key)).collect();
        families.entry(key).or_default().extend(listed_as.iter().cloned());
        let by_caller =
            anchors.get(at).filter(|anchor| anchor.is_through_shared_code).map(|Anchor { site, .. }| {
                let caller = [file_name(sources, site), &site.function].join("\0").replace(char::is_whitespace, "");
                by_callers.next(format!("{key}\n{caller}").nfc().collect())
            });
        let fingerprint = split_from(at).and(by_caller.clone()).unwrap_or_else(|| listed_as[0].clone());
        identities.push((at, Identity { fingerprint, by_caller, listed_as }));
    }
    for (at, identity) in identities.iter_mut().filter(|(_, identity)| identity.by_caller.is_some()) {
        let related = [*at].into_iter().chain(split_from(*at)).filter_map(|at| keys.get(&at));
        identity.listed_as = related.flat_map(|key| families[key.as_str()].iter().cloned()).collect();
    }
    identities
}

/// Hashes keys, and tells equal ones apart by their order.
#[derive(Default)]
struct Numbering(HashMap<String, usize>);

impl Numbering {
    fn next(&mut self, key: String) -> String {
        let number = self.0.entry(key.clone()).or_default();
        let digest = Sha256::digest(format!("{key}\n{number}"));
        *number += 1;
        digest[..8].iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

fn file_name<'a>(sources: &'a Sources, site: &Site) -> &'a str {
    sources.files[site.span.file].path.rsplit('/').next().unwrap_or_default()
}

fn key(sources: &Sources, (rule, fault): Ruled) -> String {
    let describe = |party: &Party| {
        let name = file_name(sources, &party.site);
        let resource = party.resource.as_ref().map_or("", |resource| &resource.name);
        [name, &party.site.function, &party.call, resource].join("\0").replace(char::is_whitespace, "")
    };
    let mut parties: Vec<_> = fault.parties.iter().map(describe).collect();
    parties.sort();
    parties.dedup();
    format!("{}\n{}", rule.name, parties.join("\n"))
}
