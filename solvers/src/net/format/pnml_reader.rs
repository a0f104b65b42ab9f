//! Reads PNML place/transition nets. Whatever would change a net's behaviour and is not understood is an error.

use std::collections::BTreeSet;
use std::num::IntErrorKind;

use roxmltree::{Document, Node};
use rustc_hash::FxHashMap;

use super::pnml_vocabulary::{Meaning, meaning};
use super::{NetFile, ReadError, TOOL};
use crate::net::{Marking, Net, PlaceId, TransitionId};

type Result<T> = std::result::Result<T, ReadError>;

/// TAPAAL's inscription of an input arc that takes tokens of any age.
const ANY_AGE: &str = "[0,inf)";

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
    let objects = objects(root)?;
    require_equal_ranks(&objects)?;
    let mut reader = Reader::default();
    objects.iter().try_for_each(|&object| reader.declare(object))?;
    for &arc in objects.iter().filter(|object| matches!(object.tag_name().name(), "arc" | "inputArc" | "outputArc")) {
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
    /// PIPE's name for the one kind of token that is used.
    colour: Option<String>,
}

impl<'a> Reader<'a> {
    fn declare(&mut self, node: Node<'a, '_>) -> Result<()> {
        let object = match node.tag_name().name() {
            "place" => {
                let (id, initial) = (attribute(node, "id")?, self.count(fields(node, "initialMarking"))?.unwrap_or(0));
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
        let mut kinds = fields(arc, "arctype").chain(fields(arc, "type")).map(|field| field.value);
        if let Some(kind) = kinds.find(|kind| !matches!(&**kind, "normal" | "regular" | "timed")) {
            return Err(error(arc, format!("{kind} arcs are not supported")));
        }
        let (place, transition, is_input) = match (self.resolve(arc, "source")?, self.resolve(arc, "target")?) {
            (Object::Place(place), Object::Transition(transition)) => (place, transition, true),
            (Object::Transition(transition), Object::Place(place)) => (place, transition, false),
            _ => return Err(error(arc, "an arc must join a place and a transition")),
        };
        let is_omega = !extensions(arc, "omega")?.is_empty();
        if is(arc, if is_input { "outputArc" } else { "inputArc" }) {
            return Err(error(arc, format!("this `<{}>` points the other way", arc.tag_name().name())));
        }
        // TAPAAL writes either of these beside the real weight.
        let is_filler = |field: &Field| field.node == arc && matches!(&*field.value, "1" | ANY_AGE);
        let weights = fields(arc, "inscription").filter(|field| !is_filler(field)).chain(fields(arc, "weight"));
        let weight = self.count(weights)?.unwrap_or(1);
        let transition = &mut self.net.transitions[transition];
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

    /// The number that these fields agree on, if there are any.
    fn count<'input: 'a>(&mut self, fields: impl Iterator<Item = Field<'a, 'input>>) -> Result<Option<u32>> {
        let mut agreed = None;
        for field in fields {
            let count = self.tokens(&field)?;
            if let Some(earlier) = agreed.replace(count).filter(|earlier| *earlier != count) {
                return Err(error(field.node, format!("`{}` says {count}, where {earlier} was given", field.name)));
            }
        }
        Ok(agreed)
    }

    /// A number, or PIPE's list of colours and numbers, such as `Default,1`.
    fn tokens(&mut self, Field { node, name, value }: &Field) -> Result<u32> {
        if value.starts_with(['[', '(']) {
            return Err(error(*node, format!("time intervals are not supported: `{name}` is `{value:.40}`")));
        }
        let parts: Vec<_> = value.split(',').map(str::trim).collect();
        let (pairs, []) = parts.as_chunks() else { return number(*node, value) };
        let mut total = 0;
        for [colour, count] in pairs {
            let count = number(*node, count)?;
            if count > 0 && (total > 0 || self.colour.get_or_insert_with(|| (*colour).into()) != colour) {
                return Err(error(
                    *node,
                    format!("coloured nets are not supported: `{colour:.40}` is a second colour"),
                ));
            }
            total += count;
        }
        Ok(total)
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

/// The root, the net, its pages at any depth and their nodes and arcs, in the order of the text. All that they hold
/// must be understood.
fn objects<'a, 'input>(root: Node<'a, 'input>) -> Result<Vec<Node<'a, 'input>>> {
    let mut objects = Vec::new();
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        objects.push(node);
        pending.extend(nested(node)?.into_iter().rev());
    }
    Ok(objects)
}

/// Checks the element's attributes and labels, and gives its other children.
fn nested<'a, 'input>(node: Node<'a, 'input>) -> Result<Vec<Node<'a, 'input>>> {
    let (element, mut found) = (node.tag_name().name(), Vec::new());
    for Field { node: at, name, value } in all_fields(node) {
        let (is_child, refuse) = (at != node, |message: String| Err(error(at, message)));
        match meaning(element, name) {
            Some(Meaning::Nested) if is_child => found.push(at),
            Some(Meaning::Read) if is_child && matches!(name, "initialMarking" | "inscription" | "weight") => {
                nested(at)?;
            }
            Some(Meaning::Neutral(values, feature)) if !values.contains(&&*value) => {
                return refuse(format!("{feature} are not supported: `{name}` is `{value:.40}`"));
            }
            Some(Meaning::Unsupported(feature)) => return refuse(format!("{feature} are not supported")),
            Some(Meaning::Read | Meaning::Ignored | Meaning::Neutral(..) | Meaning::Rank) => {}
            Some(Meaning::Nested) | None => {
                let what = if is_child { format!("element `<{name}>` in") } else { format!("attribute `{name}` of") };
                return refuse(format!("the {what} `<{element}>` is not understood, and may change the net"));
            }
        }
    }
    Ok(found)
}

/// Refuses a net in which some transitions fire before others.
fn require_equal_ranks(objects: &[Node]) -> Result<()> {
    let mut first = None;
    for &transition in objects.iter().filter(|&&object| is(object, "transition")) {
        let ranks =
            all_fields(transition).filter(|field| matches!(meaning("transition", field.name), Some(Meaning::Rank)));
        let own: BTreeSet<_> = ranks.map(|field| (field.name, field.value)).collect();
        if let Some((name, _)) = own.symmetric_difference(first.get_or_insert_with(|| own.clone())).next() {
            return Err(error(transition, format!("priorities are not supported: the transitions differ in `{name}`")));
        }
    }
    Ok(())
}

/// An attribute, or a child element taken as a label.
struct Field<'a, 'input> {
    /// The element with the attribute, or the child.
    node: Node<'a, 'input>,
    name: &'a str,
    value: String,
}

fn all_fields<'a, 'input>(node: Node<'a, 'input>) -> impl Iterator<Item = Field<'a, 'input>> {
    // An attribute in a namespace, such as `xsi:schemaLocation`, speaks of the XML and not of the net.
    let attributes = node.attributes().filter(|attribute| attribute.namespace().is_none());
    let attributes = attributes.map(move |own| Field { node, name: own.name(), value: own.value().trim().into() });
    let labels = node.children().filter(Node::is_element);
    attributes.chain(labels.map(|label| Field { node: label, name: label.tag_name().name(), value: text(label) }))
}

fn fields<'a, 'input>(node: Node<'a, 'input>, name: &'static str) -> impl Iterator<Item = Field<'a, 'input>> {
    all_fields(node).filter(move |field| field.name == name)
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

fn number(node: Node, text: &str) -> Result<u32> {
    text.parse::<u32>().map_err(|cause| match cause.kind() {
        IntErrorKind::PosOverflow => ReadError::too_large(node.range()),
        _ => ReadError::new(node.range(), format!("expected a number, found `{text:.40}`")),
    })
}

/// The value of a label. Older files say `value` for `text`.
fn text(label: Node) -> String {
    if let Some(value) = label.attribute("value") {
        return value.into();
    }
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
