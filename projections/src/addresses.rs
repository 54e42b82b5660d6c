//! Client addresses, each held once per key that sealed it, so that erasing a key can drop them.

use crate::containers::Table;
use imbl::OrdMap;
use ipnet::IpNet;
use serde::{Deserialize, Serialize};
use shareledger_events::{AddressId, KeyId};
use std::net::{IpAddr, Ipv6Addr};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Addresses {
    by_id: Table<AddressId, (IpAddr, KeyId)>,
    /// By key first, so that a day's visitors lie together.
    ids: OrdMap<(KeyId, u128), AddressId>,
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

impl Addresses {
    /// `None` once erased.
    pub fn get(&self, id: AddressId) -> Option<IpAddr> {
        self.by_id.get(id).map(|(address, _)| *address)
    }

    pub fn key_of(&self, id: AddressId) -> Option<KeyId> {
        self.by_id.get(id).map(|(_, key)| *key)
    }

    pub(crate) fn within(&self, network: IpNet) -> impl Iterator<Item = AddressId> {
        let inside = bits(network.network())..=bits(network.broadcast());
        self.ids.iter().filter(move |((_, address), _)| inside.contains(address)).map(|(_, id)| *id)
    }

    pub(crate) fn intern(&mut self, address: IpAddr, key: KeyId) -> AddressId {
        if let Some(id) = self.ids.get(&(key, bits(address))) {
            return *id;
        }
        let id = self.by_id.push((address, key));
        self.ids.insert((key, bits(address)), id);
        id
    }

    pub(crate) fn forget(&mut self, key: KeyId) {
        for (entry, id) in self.ids.clone().range((key, 0)..=(key, u128::MAX)) {
            self.ids.remove(entry);
            *self.by_id.slot(*id) = None;
        }
    }
}
