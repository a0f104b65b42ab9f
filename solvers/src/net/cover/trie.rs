//! A set of markings that finds a member below a given marking.

use smallvec::SmallVec;

use crate::net::{Marking, PlaceId};

/// Markings filed by their sorted entries, each with a number.
pub struct Trie {
    nodes: Vec<Node>,
}

#[derive(Default)]
struct Node {
    member: Option<u32>,
    /// Sorted by entry.
    children: SmallVec<[Child; 1]>,
}

struct Child {
    place: PlaceId,
    node: u32,
    count: u64,
}

impl Trie {
    pub fn new() -> Self {
        Self { nodes: vec![Node::default()] }
    }

    pub fn insert(&mut self, marking: &Marking, member: usize) {
        let mut node = 0;
        for (place, count) in marking.iter() {
            let fresh = self.nodes.len();
            let children = &mut self.nodes[node].children;
            match children.binary_search_by_key(&(place, count), |child| (child.place, child.count)) {
                Ok(at) => node = children[at].node as usize,
                Err(at) => {
                    children.insert(at, Child { place, node: fresh as u32, count });
                    self.nodes.push(Node::default());
                    node = fresh;
                }
            }
        }
        self.nodes[node].member = Some(member as u32);
    }

    /// A member other than `except` that `marking` covers, and the steps that looking took.
    pub fn find_below(&self, marking: &Marking, except: Option<usize>) -> (Option<usize>, usize) {
        let mut pending = SmallVec::<[(u32, &[(PlaceId, u64)]); 32]>::new();
        pending.push((0, marking.entries()));
        let mut work = 0;
        while let Some((node, entries)) = pending.pop() {
            let node = &self.nodes[node as usize];
            if let Some(member) = node.member.map(|member| member as usize).filter(|&member| Some(member) != except) {
                return (Some(member), 1 + work / 8);
            }
            let mut children = node.children.as_slice();
            for (at, &(place, count)) in entries.iter().enumerate() {
                work += 1;
                children = &children[children.partition_point(|child| child.place < place)..];
                if children.is_empty() {
                    break;
                }
                let below = children.iter().take_while(|child| child.place == place && child.count <= count);
                below.for_each(|child| pending.push((child.node, &entries[at + 1..])));
            }
        }
        (None, 1 + work / 8)
    }
}
