use super::guard::{LinkGuard, Login, Visitor};
use super::sign_in::{self, Proof};
use super::tickets::{Resumption, Ticket};
use super::visits;
use crate::commands::files::{resource_changes, resources};
use crate::commands::links::guests;
use crate::test_kit::{ADDRESS, Given, TOP, hash, input, when};
use serde_json::json;
use shareledger_events::{Actor, Denial, GuestId, LinkId, LinkVisited, VisitKind};
use shareledger_projections::meter::{self, Budget};
use shareledger_projections::{Item, Moment};
use uuid::Uuid;

const STRANGER: Visitor = Visitor { address: ADDRESS, login: None };
const KIM: &str = "kim@example.org";

fn guard(given: &Given, link: LinkId) -> LinkGuard<'_> {
    LinkGuard::new(&given.state, link, given.state.now(given.now), chrono_tz::UTC)
}

fn refusal(given: &Given, link: LinkId, login: Option<Login>) -> Option<Denial> {
    guard(given, link).admit(&Visitor { login, ..STRANGER }).err()
}

fn prove(given: &mut Given, link: LinkId, proof: Proof) -> Result<Login, Denial> {
    given.run(|tx| Ok(sign_in::prove(tx, link, &STRANGER, proof))).succeeds()
}

fn link_for_kim(given: &mut Given) -> (LinkId, GuestId, String) {
    let (link, id) = given.link(json!({"accessType": "PRIVATE"}));
    let (guest, kim) = given.guest();
    when!(given, ann => guests::invite(&id, input!({"guestId": kim, "permission": "VIEW"})))
        .succeeds();
    (link, guest, kim)
}

fn mailed_digits(given: &mut Given, link: LinkId, guest: GuestId) -> String {
    given
        .run(|tx| Ok(sign_in::request_code(tx, link, &STRANGER, KIM, Default::default())?))
        .emits(&["guest.code_issued"]);
    let code = given.state.guests[guest].usable_code(Some(link), given.now);
    code.expect("one was issued").secret.digits.clone()
}

#[test]
fn a_link_turns_a_visitor_away_with_the_reason() {
    let mut given = Given::tenant();
    for (settings, denial) in [
        (json!({"allowedIps": ["192.0.2.0/24"], "allowedHours": "11:00-13:00"}), None),
        (json!({"allowedIps": ["198.51.100.0/24"]}), Some(Denial::IpNotAllowed)),
        (json!({"allowedHours": "22:00-06:00"}), Some(Denial::OutsideHours)),
        (json!({"startsAt": "2031-01-07"}), Some(Denial::NotStarted)),
        (json!({"accessType": "PRIVATE"}), Some(Denial::LoginRequired)),
        (
            json!({"accessType": "PROTECTED", "password": "long enough"}),
            Some(Denial::PasswordRequired),
        ),
    ] {
        let (link, _) = given.link(settings);
        assert_eq!(refusal(&given, link, None), denial);
    }
}

#[test]
fn a_password_opens_its_own_link_and_five_wrong_ones_lock_it() {
    let mut given = Given::tenant();
    let [(link, _), (other, _)] =
        [(); 2].map(|()| given.link(json!({"accessType": "PROTECTED", "password": "long enough"})));
    let right = || Proof::LinkPassword(Some(hash("long enough")));
    let login = prove(&mut given, link, right()).ok();
    assert_eq!(
        [link, other].map(|it| refusal(&given, it, login)),
        [None, Some(Denial::PasswordRequired)]
    );
    for _ in 0..5 {
        assert_eq!(
            prove(&mut given, link, Proof::LinkPassword(None)),
            Err(Denial::InvalidCredentials)
        );
    }
    assert_eq!(prove(&mut given, link, right()), Err(Denial::Locked));
}

#[test]
fn a_mailed_code_signs_in_once_and_a_suspension_ends_the_login() {
    let mut given = Given::tenant();
    let (link, guest, kim) = link_for_kim(&mut given);
    given
        .run(|tx| {
            Ok(sign_in::request_code(tx, link, &STRANGER, "lee@example.org", Default::default())?)
        })
        .emits(&[]);
    let digits = mailed_digits(&mut given, link, guest);
    let proof = || Proof::Guest { email: KIM.into(), password: None, code: Some(digits.clone()) };
    let login = prove(&mut given, link, proof()).ok();
    assert_eq!(refusal(&given, link, login), None);
    assert_eq!(prove(&mut given, link, proof()), Err(Denial::InvalidCredentials));
    when!(given, eve => guests::set_suspended(&kim, true)).succeeds();
    assert_eq!(refusal(&given, link, login), Some(Denial::LoginRequired));
}

#[test]
fn a_guest_sets_a_password_only_with_a_code() {
    let mut given = Given::tenant();
    let (link, guest, _) = link_for_kim(&mut given);
    let digits = mailed_digits(&mut given, link, guest);
    for (code, outcome) in [("wrong", Err(Denial::InvalidCredentials)), (&digits, Ok(()))] {
        let set =
            given.run(|tx| Ok(sign_in::set_password(tx, link, &STRANGER, KIM, code, hash("x"))));
        assert_eq!(set.succeeds(), outcome);
    }
    let proof = Proof::Guest { email: KIM.into(), password: Some(Some(hash("x"))), code: None };
    assert!(prove(&mut given, link, proof).is_ok());
}

#[test]
fn a_verification_link_works_once() {
    let mut given = Given::tenant();
    let (guest, kim) = given.guest();
    when!(given, ann => guests::send_verification(&kim)).succeeds();
    let code = given.state.guests[guest].usable_code(None, given.now);
    let token = code.expect("one was issued").secret.token.clone();
    for outcome in [Ok(()), Err(Denial::InvalidCredentials)] {
        assert_eq!(given.run(|tx| Ok(sign_in::verify_email(tx, &token, None))).succeeds(), outcome);
    }
    assert!(given.state.guests[guest].verified);
}

#[test]
fn a_ticket_counts_once_and_resumes_within_twice_the_size() {
    let mut given = Given::tenant();
    let (link, _) = given.link(json!({"maxDownloads": 1}));
    let [first, second] = [1, 2].map(|id| {
        Ticket::issue(&guard(&given, link), &STRANGER, None, None, Uuid::from_u128(id))
            .expect("it is open")
    });
    let mut redeem = |ticket: Ticket, range| {
        given.run(|tx| Ok(ticket.redeem(tx, &STRANGER, range).err())).succeeds()
    };
    let after = |already_sent| Some(Resumption { bytes: 50, already_sent });
    assert_eq!(redeem(first, None), None);
    assert_eq!(redeem(second, None), Some(Denial::DownloadLimit));
    assert_eq!(redeem(first, None), Some(Denial::TicketUsed));
    assert_eq!(redeem(first, after(150)), None);
    assert_eq!(redeem(first, after(151)), Some(Denial::TicketUsed));
    assert_eq!(given.state.links[link].downloads, 1);
    given
        .run(|tx| {
            first.give_back(tx, 20);
            Ok(())
        })
        .emits(&["share.download_broke_off"]);
    assert_eq!(given.state.tickets.get(first.id()).map(|used| used.resumed_bytes), Some(30));
}

#[test]
fn the_creator_hears_of_the_first_visit_only() {
    let mut given = Given::tenant();
    let (link, _) = given.link(json!({}));
    let mut visit = |denial| {
        let visit = LinkVisited { link, kind: VisitKind::Access, denial, file: None, count: 1 };
        given.run(|tx| Ok(visits::record(tx, Actor::Anonymous, visit, None)))
    };
    visit(Some(Denial::OutsideHours)).emits(&["share.visited"]);
    visit(None).emits(&["share.visited", "notice.raised"]);
    visit(None).emits(&["share.visited"]);
}

fn add_folder(given: &mut Given, id: &str, parent: Option<&str>) {
    let folder = input!({"type": "folder", "id": id, "name": id, "parent": parent, "owner": "ann"});
    when!(given, admin => resources::create(folder)).succeeds();
}

fn move_into(given: &mut Given, moved: &str, parent: &str) {
    when!(given, ann => resource_changes::update(moved, input!({"parent": parent}), true))
        .succeeds();
}

/// Each way to list a link's files must find the same ones.
fn listed_files(given: &Given, link: LinkId, at: Moment) -> Vec<String> {
    let loan = given.state.loan(link, at);
    let reference = |item: Item| given.state.resources[item.resource].reference.to_string();
    let files = Vec::from_iter(loan.files(None).map(reference));
    assert_eq!(Vec::from_iter(loan.items(None).map(reference)), files);
    assert_eq!(Vec::from_iter(loan.files_of_tree(None).map(reference)), files);
    files
}

#[test]
fn a_link_lists_the_files_that_have_come_into_folders_which_were_empty() {
    let mut given = Given::tenant();
    let (link, _) = given.link(json!({}));
    add_folder(&mut given, "outer", Some(TOP));
    add_folder(&mut given, "inner", Some("folder:outer"));
    add_folder(&mut given, "away", None);
    given.upload("ann", "b").succeeds();
    move_into(&mut given, "file:b", "folder:away");
    let before = given.state.now(given.now);
    assert_eq!(listed_files(&given, link, before), ["file:a"]);

    move_into(&mut given, "folder:away", "folder:inner");
    let inside = given.state.now(given.now);
    assert_eq!(listed_files(&given, link, inside), ["file:a", "file:b"]);

    add_folder(&mut given, "last", Some(TOP));
    move_into(&mut given, "folder:inner", "folder:last");
    move_into(&mut given, "file:a", "folder:away");
    assert_eq!(listed_files(&given, link, given.state.now(given.now)), ["file:a", "file:b"]);
    assert_eq!(listed_files(&given, link, inside), ["file:a", "file:b"]);
    assert_eq!(listed_files(&given, link, before), ["file:a"]);
}

#[test]
fn listing_the_files_of_a_link_takes_no_steps_for_what_holds_none() {
    let mut given = Given::tenant();
    let (link, _) = given.link(json!({}));
    (0..500).for_each(|number| add_folder(&mut given, &format!("empty{number}"), Some(TOP)));
    given.upload("ann", "b").succeeds();
    let at = given.state.now(given.now);
    let listed = meter::run(Budget { steps: 400, client: None }, || listed_files(&given, link, at));
    assert_eq!(listed.expect("it fits its steps"), ["file:a", "file:b"]);
    // A zip has the empty folders too.
    assert_eq!(given.state.loan(link, at).tree(None).count(), 503);
}
