//! The occupied prices of one side of a book, best first.
//!
//! Prices are ranked so that a lower rank is better on either side. Ranks are grouped 64 to a
//! leaf and 64 leaves to a page, each with a bitmap of what is in use. Finding, adding and
//! removing a price therefore costs the same in a thin book and in a deep one, and memory follows
//! the number of orders however far apart their prices lie.

use std::collections::BTreeMap;

use crate::units::Quantity;

/// Stands for "no order" and "no level" in the index-linked lists.
pub const NONE: u32 = u32::MAX;

const RECENT_PAGES: usize = 32;

/// The queue at one price.
#[derive(Clone, Copy)]
pub struct Level {
    pub first: u32,
    pub last: u32,
    pub quantity: Quantity,
}

const EMPTY: Level = Level { first: NONE, last: NONE, quantity: Quantity(0) };

#[derive(Clone, Copy, Default)]
struct Leaf {
    occupied: u64,
    first_rank: u64,
    page: u32,
    place: u32,
}

#[derive(Clone)]
struct Page {
    occupied: u64,
    number: u64,
    leaves: [u32; 64],
}

pub struct Ladder {
    /// Leaf `n` owns levels `64 n` to `64 n + 63`.
    pub levels: Vec<Level>,
    leaves: Vec<Leaf>,
    pages: Vec<Page>,
    free_leaves: Vec<u32>,
    free_pages: Vec<u32>,
    directory: BTreeMap<u64, u32>,
    /// A direct-mapped cache of `directory`.
    recent: [(u64, u32); RECENT_PAGES],
    best: u32,
    best_rank: u64,
}

impl Default for Ladder {
    fn default() -> Self {
        Self {
            levels: Vec::new(),
            leaves: Vec::new(),
            pages: Vec::new(),
            free_leaves: Vec::new(),
            free_pages: Vec::new(),
            directory: BTreeMap::new(),
            recent: [(u64::MAX, NONE); RECENT_PAGES],
            best: NONE,
            best_rank: u64::MAX,
        }
    }
}

impl Ladder {
    #[inline]
    pub fn best(&self) -> Option<u32> {
        (self.best != NONE).then_some(self.best)
    }

    /// Whether any level is at `rank` or better.
    #[inline]
    pub fn reaches(&self, rank: u64) -> bool {
        self.best_rank <= rank
    }

    /// The level at `rank`, made if need be. The caller must put an order into it.
    #[inline]
    pub fn occupy(&mut self, rank: u64) -> u32 {
        let page = self.page(rank >> 12);
        let place = (rank >> 6 & 63) as usize;
        if self.pages[page as usize].occupied >> place & 1 == 0 {
            self.add_leaf(page, place);
        }
        let leaf = self.pages[page as usize].leaves[place];
        self.leaves[leaf as usize].occupied |= 1 << (rank & 63);
        let level = leaf << 6 | (rank & 63) as u32;
        if rank < self.best_rank {
            (self.best, self.best_rank) = (level, rank);
        }
        level
    }

    /// Forgets a level whose last order has left.
    #[inline]
    pub fn vacate(&mut self, level: u32) {
        if level == self.best {
            let next = self.after(level);
            self.best = next.unwrap_or(NONE);
            self.best_rank = next.map_or(u64::MAX, |next| self.rank(next));
        }
        let leaf = &mut self.leaves[(level >> 6) as usize];
        leaf.occupied &= !(1 << (level & 63));
        if leaf.occupied == 0 {
            self.free_leaves.push(level >> 6);
            let page = &mut self.pages[leaf.page as usize];
            page.occupied &= !(1 << leaf.place);
            if page.occupied == 0 {
                self.directory.remove(&page.number);
                self.recent[page.number as usize % RECENT_PAGES] = (u64::MAX, NONE);
                self.free_pages.push(leaf.page);
            }
        }
    }

    /// The next worse occupied level.
    #[inline]
    pub fn after(&self, level: u32) -> Option<u32> {
        let leaf = &self.leaves[(level >> 6) as usize];
        if let Some(offset) = lowest_above(leaf.occupied, level & 63) {
            return Some(level & !63 | offset);
        }
        let mut page = &self.pages[leaf.page as usize];
        let place = match lowest_above(page.occupied, leaf.place) {
            Some(place) => place,
            None => {
                page = &self.pages[*self.directory.range(page.number + 1..).next()?.1 as usize];
                page.occupied.trailing_zeros()
            }
        };
        let next = page.leaves[place as usize];
        Some(next << 6 | self.leaves[next as usize].occupied.trailing_zeros())
    }

    #[inline]
    pub fn rank(&self, level: u32) -> u64 {
        let leaf = &self.leaves[(level >> 6) as usize];
        leaf.first_rank | u64::from(level & 63)
    }

    #[inline]
    fn page(&mut self, number: u64) -> u32 {
        let (cached, page) = self.recent[number as usize % RECENT_PAGES];
        if cached == number { page } else { self.find_or_add_page(number) }
    }

    #[cold]
    fn find_or_add_page(&mut self, number: u64) -> u32 {
        let page = *self.directory.entry(number).or_insert_with(|| {
            let page = self.free_pages.pop().unwrap_or_else(|| {
                self.pages.push(Page { occupied: 0, number, leaves: [NONE; 64] });
                self.pages.len() as u32 - 1
            });
            self.pages[page as usize].number = number;
            page
        });
        self.recent[number as usize % RECENT_PAGES] = (number, page);
        page
    }

    fn add_leaf(&mut self, page: u32, place: usize) {
        // A freed leaf's levels are all empty already.
        let leaf = self.free_leaves.pop().unwrap_or_else(|| {
            self.leaves.push(Leaf::default());
            self.levels.extend([EMPTY; 64]);
            self.leaves.len() as u32 - 1
        });
        self.leaves[leaf as usize] = Leaf {
            occupied: 0,
            first_rank: self.pages[page as usize].number << 12 | (place as u64) << 6,
            page,
            place: place as u32,
        };
        let page = &mut self.pages[page as usize];
        page.occupied |= 1 << place;
        page.leaves[place] = leaf;
    }
}

#[inline]
fn lowest_above(bits: u64, position: u32) -> Option<u32> {
    let above = bits & (!1 << position);
    (above != 0).then(|| above.trailing_zeros())
}
