//! Client addresses, each held once per key that sealed it, so that erasing a key can drop them.

use crate::containers::{Hash, HashIndex, HashKey, MeteredTable, SortedMap};
use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use shareledger_events::{AddressId, KeyId};
use std::net::{IpAddr, Ipv6Addr};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Addresses {
    by_id: MeteredTable<AddressId, Entry, 31>,
    ids: HashIndex<AddressId>,
    newest_of_key: SortedMap<KeyId, AddressId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Entry {
    address: IpAddr,
    key: KeyId,
    /// The one before it under the same key.
    earlier: Option<AddressId>,
}

/// What limits count as one client: an IPv4 address, or an IPv6 /64, which one host may own whole.
pub fn client_network(address: IpAddr) -> IpAddr {
    match address {
        IpAddr::V4(_) => address,
        IpAddr::V6(v6) => Ipv6Addr::from_bits(v6.to_bits() & (u128::MAX << 64)).into(),
    }
}

fn bits(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(v4) => v4.to_ipv6_mapped().to_bits(),
        IpAddr::V6(v6) => v6.to_bits(),
    }
}

fn hash_of(hashing: HashKey, address: IpAddr, key: KeyId) -> Hash {
    hashing.hash(key.0, bits(address).to_le_bytes())
}

impl Addresses {
    /// `None` once erased.
    pub fn get(&self, id: AddressId) -> Option<IpAddr> {
        self.by_id.get(id).map(|entry| entry.address)
    }

    pub fn key_of(&self, id: AddressId) -> Option<KeyId> {
        self.by_id.get(id).map(|entry| entry.key)
    }

    pub(crate) fn within(&self, network: IpNet) -> impl Iterator<Item = AddressId> {
        let inside = bits(network.network())..=bits(network.broadcast());
        let is_ipv4 = network.addr().is_ipv4();
        self.by_id
            .iter()
            .filter(move |(_, it)| {
                it.address.is_ipv4() == is_ipv4 && inside.contains(&bits(it.address))
            })
            .map(|(id, _)| id)
    }

    pub(crate) fn intern(&mut self, hashing: HashKey, address: IpAddr, key: KeyId) -> AddressId {
        let hash = hash_of(hashing, address, key);
        let is_it = |entry: Entry| (entry.address, entry.key) == (address, key);
        if let Some(id) = self.ids.get(hash).find(|id| is_it(self.by_id[*id])) {
            return id;
        }
        let earlier = self.newest_of_key.insert(key, self.by_id.next_id());
        let id = self.by_id.push(Entry { address, key, earlier });
        self.ids.insert(hash, id);
        id
    }

    pub(crate) fn forget(&mut self, hashing: HashKey, key: KeyId) {
        let mut next = self.newest_of_key.remove(&key);
        while let Some((id, entry)) = next.and_then(|id| Some((id, self.by_id.slot(id).take()?))) {
            self.ids.remove(hash_of(hashing, entry.address, key), id);
            next = entry.earlier;
        }
    }
}
