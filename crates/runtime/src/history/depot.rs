//! Keeps each distinct sequence once.

use alloc::vec::Vec;
use core::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Receipt {
    start: u32,
    length: u32,
}

pub(super) struct Depot<T> {
    items: Vec<T>,
    receipts: HashTable<Receipt>,
}

fn slice<T>(items: &[T], receipt: Receipt) -> &[T] {
    &items[receipt.start as usize..][..receipt.length as usize]
}

impl<T: Copy + Eq + Hash> Depot<T> {
    pub fn new() -> Self {
        Self {
            items: Vec::new(),
            receipts: HashTable::new(),
        }
    }

    pub fn get(&self, receipt: Receipt) -> &[T] {
        slice(&self.items, receipt)
    }

    pub fn put(&mut self, sequence: &[T]) -> Receipt {
        let hash = FxBuildHasher.hash_one(sequence);
        if let Some(&known) = self.receipts.find(hash, |&held| self.get(held) == sequence) {
            return known;
        }
        let receipt = Receipt {
            start: self.items.len() as u32,
            length: sequence.len() as u32,
        };
        self.items.extend_from_slice(sequence);
        let rehash = |&held: &Receipt| FxBuildHasher.hash_one(slice(&self.items, held));
        self.receipts.insert_unique(hash, receipt, rehash);
        receipt
    }
}
