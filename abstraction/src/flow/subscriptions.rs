//! Lists of the points that wait for a value to grow. They are many and short, so they share one block of memory.

use super::Point;

/// One list, by the place of its latest link.
#[derive(Clone, Copy, Debug, Default)]
pub struct Subscribers(Option<u32>);

#[derive(Default)]
pub(super) struct Subscriptions(Vec<(Point, Subscribers)>);

impl Subscriptions {
    pub fn add(&mut self, list: &mut Subscribers, point: Point) {
        // A repeat further back is harmless, and looking for one would be quadratic.
        if list.0.is_none_or(|latest| self.0[latest as usize].0 != point) {
            self.0.push((point, *list));
            *list = Subscribers(Some(self.0.len() as u32 - 1));
        }
    }

    /// The points of the list, in the order in which they came.
    pub fn points(&self, list: Subscribers) -> impl Iterator<Item = Point> + use<> {
        let link = |list: Subscribers| list.0.map(|at| self.0[at as usize]);
        let links = std::iter::successors(link(list), |(_, earlier)| link(*earlier));
        links.map(|(point, _)| point).collect::<Vec<_>>().into_iter().rev()
    }
}
