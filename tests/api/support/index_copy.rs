//! A consumer of the access index, which knows nothing but its contract.

use super::{Client, Json, Value};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Default)]
pub struct IndexCopy {
    pub query: String,
    pub cursor: String,
    lists: BTreeMap<String, BTreeSet<String>>,
}

impl IndexCopy {
    pub fn of(query: &str) -> Self {
        Self { query: query.into(), ..Self::default() }
    }

    pub fn path(&self) -> String {
        format!("/api/access/index?{}&cursor={}", self.query, self.cursor)
    }

    /// Returns the page.
    pub fn take_a_page(&mut self, client: &Client) -> Value {
        let page = client.get(&self.path()).expect(200);
        for item in page["items"].as_array().unwrap() {
            self.lists
                .insert(key_of(item), serde_json::from_value(item["principals"].clone()).unwrap());
        }
        self.cursor = page["nextCursor"].text().into();
        page
    }

    /// Returns the keys of the items.
    pub fn catch_up(&mut self, client: &Client) -> Vec<String> {
        let mut keys = Vec::new();
        loop {
            let page = self.take_a_page(client);
            keys.extend(page["items"].as_array().unwrap().iter().map(key_of));
            if page["caughtUp"] == true {
                return keys;
            }
        }
    }

    pub fn allows(&self, subject: &str, resource: &str) -> bool {
        self.lists
            .get(subject)
            .zip(self.lists.get(resource))
            .is_some_and(|(held, opening)| !held.is_disjoint(opening))
    }
}

fn key_of(item: &Value) -> String {
    item.get("subject").unwrap_or(&item["resource"]).text().into()
}
