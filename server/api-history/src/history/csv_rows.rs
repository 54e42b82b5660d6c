//! The columns of auditors' CSV files.

use super::csv_answers::Rows;
use chrono_tz::Tz;
use serde_json::json;
use shareledger_core::input::when::Instant;
use shareledger_core::queries::access::exposure::{AccessPeriod, Exposure};
use shareledger_core::queries::files::holds::KeptItem;
use shareledger_core::queries::history::audit::AuditEntry;
use shareledger_core::queries::history::evidence::ErasedItem;
use shareledger_core::queries::history::review_items::ItemView;
use shareledger_core::queries::history::reviews::ReviewView;
use shareledger_core::queries::links::exposed::ExposedView;
use shareledger_core::queries::or_blank;
use shareledger_events::Named;

fn maybe_time(time: Option<Instant>, zone: Tz) -> String {
    time.map(|it| it.in_zone(zone)).unwrap_or_default()
}

impl Rows for AuditEntry {
    const FILE_NAME: &str = "audit-log.csv";
    const COLUMNS: &str = "position,time,action,actor,resource,share,ip,result,type,actorName,issuedBy,resourceName,shareTitle,reason,count,requestId,data,subject,subjectName,resources,changes,version,sha256,files";

    fn rows(&self, zone: Tz) -> Vec<Vec<String>> {
        vec![vec![
            self.position.to_string(),
            self.time.in_zone(zone),
            self.action.into(),
            self.actor.clone(),
            or_blank(&self.resource),
            or_blank(&self.share),
            or_blank(&self.ip),
            self.result.into(),
            self.kind.into(),
            or_blank(&self.actor_name),
            or_blank(&self.issued_by),
            or_blank(&self.resource_name),
            or_blank(&self.share_title),
            or_blank(&self.reason),
            self.count.to_string(),
            or_blank(&self.request_id),
            self.data.to_string(),
            or_blank(&self.subject),
            or_blank(&self.subject_name),
            json!(self.resources).to_string(),
            json!(self.changes).to_string(),
            or_blank(&self.version),
            or_blank(&self.sha256),
            json!(self.files).to_string(),
        ]]
    }
}

impl Rows for Exposure {
    const FILE_NAME: &str = "exposure.csv";
    const COLUMNS: &str = "subject,name,resource,resourceName,from,to,level,reason,on,grantee,link,beganBy,endedBy,reads,lastReadAt";

    fn rows(&self, zone: Tz) -> Vec<Vec<String>> {
        let cells = |AccessPeriod { from, to, level, via, began_by, ended_by }: &AccessPeriod| {
            let [began, ended] =
                [began_by, ended_by].map(|cause| or_blank(&cause.as_ref().map(|it| it.position)));
            let link = or_blank(&via.link.as_ref().map(|it| &it.id));
            [
                from.in_zone(zone),
                maybe_time(*to, zone),
                level.0.name().into(),
                or_blank(&via.fact),
                or_blank(&via.resource),
                or_blank(&via.grantee),
                link,
                began,
                ended,
            ]
        };
        let no_access = || ["", "", "NONE", "", "", "", "", "", ""].map(String::from);
        let periods = self.periods.iter().map(cells).chain(self.periods.is_empty().then(no_access));
        let pair = [
            self.subject.clone(),
            self.name.clone(),
            self.resource.clone(),
            or_blank(&self.resource_name),
        ];
        periods
            .map(|period| {
                [&pair[..], &period, &[self.reads.to_string(), maybe_time(self.last_read_at, zone)]]
                    .concat()
            })
            .collect()
    }
}

impl Rows for ExposedView {
    const FILE_NAME: &str = "exposed.csv";
    const COLUMNS: &str =
        "subject,name,resources,resourceNames,creator,accessType,guests,expiresAt,lastUsedAt,risks";

    fn rows(&self, zone: Tz) -> Vec<Vec<String>> {
        vec![vec![
            self.subject.clone(),
            self.name.clone(),
            json!(self.resources).to_string(),
            json!(self.resource_names).to_string(),
            self.creator.clone(),
            or_blank(&self.access_type.map(|it| it.0.name())),
            self.guests.to_string(),
            maybe_time(self.expires_at, zone),
            maybe_time(self.last_used_at, zone),
            self.risks.join(" "),
        ]]
    }
}

impl Rows for ItemView {
    const FILE_NAME: &str = "items.csv";
    const COLUMNS: &str = "id,kind,subject,name,resource,resourceName,level,expiresAt,lastUsedAt,reviewer,status,decision,byDefault,decidedBy,decidedAt,position";

    fn rows(&self, zone: Tz) -> Vec<Vec<String>> {
        let decided = self.decided.as_ref();
        vec![vec![
            self.id.clone(),
            self.kind.into(),
            self.subject.clone(),
            self.name.clone(),
            self.resource.clone(),
            or_blank(&self.resource_name),
            self.level.0.name().into(),
            maybe_time(self.expires_at, zone),
            maybe_time(self.last_used_at, zone),
            or_blank(&self.reviewer),
            self.status.into(),
            or_blank(&self.decision.map(|it| it.0.name())),
            self.by_default.to_string(),
            or_blank(&decided.map(|it| &it.actor)),
            maybe_time(decided.map(|it| it.time), zone),
            or_blank(&decided.map(|it| it.position)),
        ]]
    }
}

impl Rows for ReviewView {
    const FILE_NAME: &str = "reviews.csv";
    const COLUMNS: &str = "id,name,status,resource,openedBy,openedAt,dueAt,closedAt,undecided,items,kept,revoked,gone";

    fn rows(&self, zone: Tz) -> Vec<Vec<String>> {
        let counts =
            [self.progress.items, self.progress.kept, self.progress.revoked, self.progress.gone];
        let cells = [
            self.id.to_string(),
            or_blank(&self.name),
            self.status.into(),
            or_blank(&self.resource),
            self.opened_by.clone(),
            self.opened_at.in_zone(zone),
            self.due_at.in_zone(zone),
            maybe_time(self.closed_at, zone),
            self.undecided.0.name().into(),
        ];
        vec![cells.into_iter().chain(counts.map(|count| count.to_string())).collect()]
    }
}

impl Rows for KeptItem {
    const FILE_NAME: &str = "kept.csv";
    const COLUMNS: &str = "resource,name,place,owner,state,version,size,sha256,position";

    fn rows(&self, _: Tz) -> Vec<Vec<String>> {
        vec![vec![
            self.resource.clone(),
            or_blank(&self.name),
            or_blank(&self.place),
            self.owner.clone(),
            self.state.into(),
            or_blank(&self.version),
            or_blank(&self.size),
            or_blank(&self.sha256),
            self.position.to_string(),
        ]]
    }
}

impl Rows for ErasedItem {
    const FILE_NAME: &str = "erased.csv";
    const COLUMNS: &str = "position,time,nowCalled";

    fn rows(&self, zone: Tz) -> Vec<Vec<String>> {
        vec![vec![self.position.to_string(), self.time.in_zone(zone), self.now_called.clone()]]
    }
}
