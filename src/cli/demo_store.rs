//! The demo's relationship store: who approves expenses, and who comments on a report.

use super::demo_person::{Person, text};
use anyhow::Result;
use serde_json::{Value, json};

const MODEL: &str = include_str!("demo_model.json");

pub struct Approvals<'a> {
    admin: &'a Person,
    route: String,
}

fn tuple(user: &str, relation: &str, object: &str) -> Value {
    json!({"user": user, "relation": relation, "object": object})
}

impl<'a> Approvals<'a> {
    /// The report's readers are those of the ledger's `folder`.
    pub async fn open(admin: &'a Person, folder: &str) -> Result<Self> {
        let store = admin.call("POST", "/stores", json!({"name": "Expenses and comments"})).await?;
        let store = Self { admin, route: format!("/stores/{}", text(&store["id"])) };
        admin
            .call("POST", &format!("{}/authorization-models", store.route), MODEL.parse()?)
            .await?;
        let tuples = json!([
            tuple("ledger_group:research#member", "manager", "department:field-work"),
            tuple("user:sharer", "manager", "department:field-work"),
            tuple("department:field-work", "department", "expense:rover-tyres"),
            tuple("user:sharer", "submitter", "expense:rover-tyres"),
            tuple(&format!("ledger_resource:folder/{folder}"), "source", "report:survey"),
            tuple("user:colleague", "commenter", "report:survey"),
        ]);
        store.change("writes", tuples).await?;
        Ok(store)
    }

    async fn change(&self, kind: &str, tuples: Value) -> Result<()> {
        let body = json!({kind: {"tuple_keys": tuples}});
        self.admin.call("POST", &format!("{}/write", self.route), body).await.map(drop)
    }

    pub async fn live_through(&self, day: i64, next_week: String) -> Result<()> {
        let stand_in = tuple("user:contractor", "manager", "department:field-work");
        let mut deputy = tuple("user:auditor", "deputy", "expense:rover-tyres");
        deputy["condition"] = json!({"name": "up_to", "context": {"limit": 500}});
        deputy["expires_at"] = next_week.into();
        match day {
            12 => self.change("writes", json!([stand_in])).await,
            20 => self.change("deletes", json!([stand_in])).await,
            36 => self.change("writes", json!([deputy])).await,
            _ => Ok(()),
        }
    }
}
