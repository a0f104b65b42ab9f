//! Reads PNML place/transition nets. Whatever would change a net's behaviour and is not understood is an error.

use std::num::IntErrorKind;

use roxmltree::{Document, Node};
use rustc_hash::FxHashMap;

use super::{NetFile, ReadError, TOOL};
use crate::net::{Marking, Net, PlaceId, TransitionId};

type Result<T> = std::result::Result<T, ReadError>;

/// Labels that give a net another meaning than that of a place/transition net.
const FOREIGN_LABELS: [(&str, &str); 5] = [
    ("hlinitialMarking", "coloured nets"),
    ("hlinscription", "coloured nets"),
    ("condition", "transition conditions"),
    ("capacity", "place capacities"),
    ("declaration", "coloured nets"),
];

/// Reads a PNML file with one net. Places and transitions are named by their ids.
pub fn read_pnml(text: &str) -> Result<NetFile> {
    let document = Document::parse(text).map_err(|error| xml_error(text, &error))?;
    let root = document.root_element();
    let mut nets = children(root, "net");
    let net = nets
        .next()
        .filter(|_| is(root, "pnml"))
        .ok_or_else(|| error(root, "expected `<pnml>` with a `<net>` in it"))?;
    if let Some(second) = nets.next() {
        return Err(error(second, "the file holds more than one net"));
    }
    let objects = objects(net);
    let mut reader = Reader::default();
    objects.iter().try_for_each(|&object| reader.declare(object))?;
    for &arc in objects.iter().filter(|&&object| is(object, "arc")) {
        reader.arc(arc)?;
    }
    let targets = extensions(net, "target")?.into_iter().map(|target| reader.target(target)).collect::<Result<_>>()?;
    Ok(NetFile { net: reader.net, targets })
}

/// What an id stands for.
#[derive(Clone, Copy)]
enum Object<'a> {
    Place(PlaceId),
    Transition(TransitionId),
    Reference(&'a str),
}

#[derive(Default)]
struct Reader<'a> {
    net: Net,
    ids: FxHashMap<&'a str, Object<'a>>,
}

impl<'a> Reader<'a> {
    fn declare(&mut self, node: Node<'a, '_>) -> Result<()> {
        refuse_foreign_labels(node)?;
        let object = match node.tag_name().name() {
            "place" => {
                let (id, initial) = (attribute(node, "id")?, count(node, "initialMarking")?.unwrap_or(0));
                Object::Place(match extensions(node, "open")?.is_empty() {
                    true => self.net.add_place(id, initial),
                    false => self.net.add_open_place(id, initial),
                })
            }
            "transition" => {
                let id = self.net.next_transition();
                self.net.add_transition(attribute(node, "id")?);
                Object::Transition(id)
            }
            "referencePlace" | "referenceTransition" => Object::Reference(attribute(node, "ref")?),
            _ => return Ok(()),
        };
        let id = attribute(node, "id")?;
        self.ids.insert(id, object).map_or(Ok(()), |_| Err(error(node, format!("the id `{id}` is used twice"))))
    }

    fn arc(&mut self, arc: Node<'a, '_>) -> Result<()> {
        // The standard's extension says `arctype`, and editors say `type`.
        let kinds = children(arc, "arctype").chain(children(arc, "type"));
        let mut kinds = kinds
            .map(|kind| kind.attribute("value").map_or_else(|| text(kind), String::from))
            .chain(arc.attribute("type").map(String::from));
        if let Some(kind) = kinds.find(|kind| kind != "normal") {
            return Err(error(arc, format!("{kind} arcs are not supported")));
        }
        let (place, transition, is_input) = match (self.resolve(arc, "source")?, self.resolve(arc, "target")?) {
            (Object::Place(place), Object::Transition(transition)) => (place, transition, true),
            (Object::Transition(transition), Object::Place(place)) => (place, transition, false),
            _ => return Err(error(arc, "an arc must join a place and a transition")),
        };
        let is_omega = !extensions(arc, "omega")?.is_empty();
        let weight = count(arc, "inscription")?.unwrap_or(1);
        let transition = &mut self.net.transitions[transition.index()];
        match (is_input, is_omega) {
            (true, true) => transition.take_omega(place),
            (true, false) => transition.take(place, weight),
            (false, true) => transition.give_omega(place),
            (false, false) => transition.give(place, weight),
        };
        if transition.pre.get(place).max(transition.post.get(place)) > u32::MAX.into() {
            return Err(ReadError::too_large(tag(arc)));
        }
        Ok(())
    }

    fn target(&mut self, target: Node<'a, '_>) -> Result<Marking> {
        let mut marking = Marking::default();
        for tokens in target.children().filter(Node::is_element) {
            let Object::Place(place) = self.resolve(tokens, "place")? else {
                return Err(error(tokens, "a target must name places"));
            };
            let count = number(tokens, attribute(tokens, "count")?)?.into();
            marking.update(place, |earlier| earlier.max(count));
        }
        Ok(marking)
    }

    /// The place or transition that an attribute names, through any references.
    fn resolve(&mut self, node: Node<'a, '_>, name: &str) -> Result<Object<'a>> {
        let mut id = attribute(node, name)?;
        let mut references = Vec::new();
        while references.len() <= self.ids.len() {
            match self.ids.get(id).copied() {
                None => return Err(error(node, format!("no place or transition has the id `{id}`"))),
                Some(Object::Reference(next)) => references.push(std::mem::replace(&mut id, next)),
                Some(object) => {
                    self.ids.extend(references.into_iter().map(|reference| (reference, object)));
                    return Ok(object);
                }
            }
        }
        Err(error(node, format!("the reference `{id}` leads back to itself")))
    }
}

/// The net, its pages at any depth, and their children, in the order of the text.
fn objects<'a, 'input>(net: Node<'a, 'input>) -> Vec<Node<'a, 'input>> {
    let mut objects = Vec::new();
    let mut pending = vec![net];
    while let Some(node) = pending.pop() {
        objects.push(node);
        if node == net || is(node, "page") {
            pending.extend(node.children().rev().filter(Node::is_element));
        }
    }
    objects
}

fn refuse_foreign_labels(node: Node) -> Result<()> {
    for (name, feature) in FOREIGN_LABELS {
        // Editors write a capacity of 0 for none.
        if let Some(label) = children(node, name).find(|&label| name != "capacity" || text(label) != "0") {
            return Err(error(label, format!("{feature} are not supported")));
        }
    }
    Ok(())
}

/// The contents of our `toolspecific` children of `node`, which must all be called `name`.
fn extensions<'a, 'input>(node: Node<'a, 'input>, name: &str) -> Result<Vec<Node<'a, 'input>>> {
    let mut found = Vec::new();
    for ours in children(node, "toolspecific").filter(|child| child.attribute("tool") == Some(TOOL.0)) {
        if attribute(ours, "version")? != TOOL.1 {
            return Err(error(ours, format!("only version {} of this extension is supported", TOOL.1)));
        }
        found.extend(ours.children().filter(Node::is_element));
    }
    match found.iter().find(|&&child| !is(child, name)) {
        Some(&other) => Err(error(other, format!("expected `<{name}>`"))),
        None => Ok(found),
    }
}

/// The number in the label `name`, if `node` has that label.
fn count(node: Node, name: &'static str) -> Result<Option<u32>> {
    children(node, name).next().map(|label| number(label, &text(label))).transpose()
}

fn number(node: Node, text: &str) -> Result<u32> {
    text.parse::<u32>().map_err(|cause| match cause.kind() {
        IntErrorKind::PosOverflow => ReadError::too_large(node.range()),
        _ => ReadError::new(node.range(), format!("expected a number, found `{text:.40}`")),
    })
}

/// The value of a label. Older files say `value` for `text`.
fn text(label: Node) -> String {
    let holder = children(label, "text").chain(children(label, "value")).next().unwrap_or(label);
    holder.children().filter(Node::is_text).filter_map(|piece| piece.text()).collect::<String>().trim().to_string()
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Result<&'a str> {
    node.attribute(name)
        .ok_or_else(|| error(node, format!("`<{}>` needs the attribute `{name}`", node.tag_name().name())))
}

fn children<'a, 'input>(node: Node<'a, 'input>, name: &'static str) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(move |&child| is(child, name))
}

fn is(node: Node, name: &str) -> bool {
    node.tag_name().name() == name
}

/// The bytes of an element's start tag.
fn tag(node: Node) -> std::ops::Range<usize> {
    node.range().start..node.first_child().map_or(node.range().end, |child| child.range().start)
}

fn error(node: Node, message: impl Into<String>) -> ReadError {
    ReadError::new(tag(node), message)
}

fn xml_error(text: &str, error: &roxmltree::Error) -> ReadError {
    use roxmltree::Error::{DtdDetected, UnclosedRootNode, UnexpectedEndOfStream};
    if *error == DtdDetected {
        let span = text.find("<!DOCTYPE").map_or(0..0, |start| start..start + "<!DOCTYPE".len());
        return ReadError::new(
            span,
            "a document type is refused, since its entities could expand without bound or name other files",
        );
    }
    let line_start: usize = text.split_inclusive('\n').take(error.pos().row as usize - 1).map(str::len).sum();
    let column = text[line_start..].char_indices().nth(error.pos().col as usize - 1);
    let start = match column {
        Some((offset, _)) if !matches!(error, UnclosedRootNode | UnexpectedEndOfStream) => line_start + offset,
        _ => text.trim_end().len(),
    };
    ReadError::new(start..start, format!("this is not well-formed XML: {error}"))
}
