//! What every handler can ask for.

use axum::extract::FromRef;
use shareledger_jobs::scheduled::Jobs;
use shareledger_runtime::app::App;
use std::sync::Arc;

#[derive(Clone)]
pub struct Services {
    pub app: Arc<App>,
    pub jobs: Arc<Jobs>,
}

impl FromRef<Services> for Arc<App> {
    fn from_ref(services: &Services) -> Self {
        services.app.clone()
    }
}
