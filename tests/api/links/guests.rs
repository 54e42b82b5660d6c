use crate::support::{Answer, Client, Json, Link, Mail, Value, World, column, json};

const KIM: &str = "kim@example.com";

/// A private link, and its guest Kim, whose password is `pw`.
fn private_link(world: &World, settings: Value, terms: Value) -> (Link, String) {
    let link = world.admin.share_report(json!({"accessType": "PRIVATE"}).with(settings));
    let guest = world.admin.add_guest("Kim@Example.com", json!({"password": "pw"}));
    world.admin.untidy().invite(&link, &guest, terms);
    (link, guest)
}

fn by_password(visitor: &Client, link: &Link) -> Client {
    visitor.prove(&link.at("/auth"), json!({"email": " kim@example.com", "password": "pw"}))
}

fn mailed(world: &World, link: &Link, email: &str) -> Mail {
    world.anonymous().post(&link.at("/auth"), json!({"email": email})).expect(202);
    world.last_mail_to(email)
}

#[test]
fn a_guest_is_made_once_per_email_and_can_be_found() {
    let world = World::new();
    let alice = world.user("alice");
    let guest = alice.add_guest("Kim@Example.com", json!({"company": "한빛상사"}));
    assert_eq!(
        alice.post("/api/guests", json!({"email": " KIM@example.com", "name": "K"})).expect(409)["guestId"],
        guest
    );
    alice
        .post("/api/guests", json!({"email": "lee@example.com", "name": "L", "password": "pw"}))
        .refused(403, "forbidden");
    alice
        .post("/api/guests", json!({"email": "lee@example.com\r\nBcc: x@example.com", "name": "L"}))
        .invalid("not an email");
    assert_eq!(column(&alice.all("/api/guests?q=한빛"), "email"), [KIM]);
    assert!(alice.all("/api/guests?q=lee").is_empty());

    world.user_with("limited", &["SHARED"]).get("/api/guests").refused(403, "forbidden");
    let other = world.tenant("other");
    assert!(other.all("/api/guests").is_empty());
    let theirs = other.share_report(json!({"accessType": "PRIVATE"}));
    other
        .post(&format!("{}/guests", theirs.route), json!({"guestId": guest, "permission": "VIEW"}))
        .refused(404, "not_found");
}

#[test]
fn a_private_link_opens_for_its_own_guests_only() {
    let world = World::new();
    let (link, guest) = private_link(&world, json!({}), json!({}));
    world.admin.add_guest("lee@example.com", json!({"password": "pw"}));
    world.anonymous().get(&link.path).refused(401, "login_required");
    for (email, password) in
        [(KIM, "wrong"), ("lee@example.com", "pw"), ("nobody@example.com", "pw")]
    {
        world
            .anonymous()
            .post(&link.at("/auth"), json!({"email": email, "password": password}))
            .refused(401, "invalid_credentials");
    }
    world.anonymous().post(&link.at("/auth"), json!({"email": "lee@example.com"})).expect(202);
    assert!(world.mails().is_empty());

    assert_eq!(by_password(&world.anonymous(), &link).download(&link).content(), "the report");
    let activity = world.admin.all(&format!("/api/admin/guests/{guest}/activity"));
    assert_eq!(column(&activity, "action"), ["download", "login"]);
    let listed = &world.admin.all("/api/admin/guests?q=kim")[0];
    assert_eq!(
        (&listed["shareCount"], &listed["lastAccessedAt"]),
        (&json!(1), &json!(world.time(0)))
    );
}

#[test]
fn a_view_guest_previews_until_their_own_expiry_and_never_downloads() {
    let world = World::new();
    let (link, _) =
        private_link(&world, json!({}), json!({"permission": "view", "expiresAt": world.time(60)}));
    let kim = by_password(&world.anonymous(), &link);
    assert_eq!(kim.get(&link.at("/preview")).content(), "the report");
    kim.download(&link).refused(403, "forbidden");
    world.advance(60);
    kim.get(&link.at("/preview")).refused(410, "expired");
    kim.post(&link.at("/auth"), json!({"email": KIM, "password": "pw"}))
        .refused(401, "invalid_credentials");
}

#[test]
fn a_mailed_code_works_once_briefly_and_for_few_guesses() {
    let world = World::new();
    let (link, _) = private_link(&world, json!({}), json!({}));
    let attempt = |address: usize, code: &str| {
        world
            .anonymous()
            .from(&format!("192.0.2.{address}"))
            .post(&link.at("/auth"), json!({"email": KIM, "code": code}))
    };
    let used = mailed(&world, &link, KIM);
    attempt(0, used.code()).expect(200);
    attempt(0, used.code()).refused(401, "invalid_credentials");

    let guessed = mailed(&world, &link, KIM);
    (1..=5).for_each(|address| _ = attempt(address, "wrong!").expect(401));
    attempt(6, guessed.code()).refused(401, "invalid_credentials");

    let late = (0..10).map(|_| mailed(&world, &link, KIM)).last().unwrap();
    assert_eq!(world.mails().len(), 5);
    world.advance(15 * 60);
    attempt(7, late.code()).refused(401, "invalid_credentials");
}

#[test]
fn only_a_post_redeems_the_mailed_link() {
    let world = World::new();
    let (link, _) = private_link(&world, json!({}), json!({}));
    let path = mailed(&world, &link, KIM).path();
    for _ in 0..2 {
        let scanned = world.anonymous().browser().get(&path);
        assert!(
            scanned.content().contains("method=\"post\"")
                && !scanned.headers.contains_key("set-cookie")
        );
    }
    world.anonymous().prove(&path, json!({})).download(&link).expect(200);
    world.anonymous().post(&path, json!({})).refused(401, "invalid_credentials");
}

#[test]
fn with_otp_a_private_link_needs_one_guests_password_and_code() {
    let world = World::new();
    let (link, _) = private_link(&world, json!({"requireOtp": true}), json!({}));
    world.admin.invite(&link, &world.admin.add_guest("lee@example.com", json!({})), json!({}));
    let with_code = |visitor: &Client, email| {
        visitor.prove(
            &link.at("/auth"),
            json!({"email": email, "code": mailed(&world, &link, email).code()}),
        )
    };
    let half = by_password(&world.anonymous(), &link);
    half.get(&link.path).refused(401, "otp_required");
    with_code(&half, "lee@example.com").get(&link.path).refused(401, "login_required");
    with_code(&world.anonymous(), KIM).get(&link.path).refused(401, "login_required");
    with_code(&half, KIM).download(&link).expect(200);
    let both = json!({"email": KIM, "password": "pw", "code": mailed(&world, &link, KIM).code()});
    world.anonymous().prove(&link.at("/auth"), both).download(&link).expect(200);
}

#[test]
fn on_a_protected_link_a_guest_login_is_no_substitute_for_the_password() {
    let world = World::new();
    let (link, _) = private_link(
        &world,
        json!({"accessType": "PROTECTED", "password": "link", "requireOtp": true}),
        json!({}),
    );
    let unlock = |visitor: &Client| visitor.prove(&link.at("/verify"), json!({"password": "link"}));
    let with_code = |visitor: &Client| {
        visitor.prove(
            &link.at("/auth"),
            json!({"email": KIM, "code": mailed(&world, &link, KIM).code()}),
        )
    };
    with_code(&by_password(&world.anonymous(), &link))
        .get(&link.path)
        .refused(401, "password_required");
    by_password(&unlock(&world.anonymous()), &link).get(&link.path).refused(401, "otp_required");
    with_code(&unlock(&world.anonymous())).download(&link).expect(200);
}

#[test]
fn suspending_removing_or_changing_a_guest_ends_logins_and_tickets_for_good() {
    let world = World::new();
    let (link, guest) = private_link(&world, json!({}), json!({}));
    let (admin, account) = (&world.admin, format!("/api/admin/guests/{guest}"));
    type ChangeAndUndo<'a> = (&'a dyn Fn() -> Answer, &'a dyn Fn());
    let changes: [ChangeAndUndo; 4] = [
        (&|| admin.put(&format!("{account}/suspend"), json!({})), &|| {
            drop(admin.put(&format!("{account}/reinstate"), json!({})).expect(200))
        }),
        (&|| admin.delete(&format!("{}/guests/{guest}", link.route)), &|| {
            admin.invite(&link, &guest, json!({}))
        }),
        (&|| admin.patch(&account, json!({"email": "new@example.com"})), &|| {
            assert_eq!(admin.get(&account).expect(200)["hasPassword"], false);
            admin.patch(&account, json!({"email": KIM, "password": "pw"})).expect(200);
        }),
        (&|| admin.delete(&account), &|| {
            assert!(admin.all(&format!("{}/guests", link.route)).is_empty())
        }),
    ];
    for (change, undo) in changes {
        let kim = by_password(&world.anonymous(), &link);
        let ticket = kim.ticket(&link);
        assert!(change().status < 300);
        kim.post(&link.at("/auth"), json!({"email": KIM, "password": "pw"}))
            .refused(401, "invalid_credentials");
        undo();
        kim.get(&link.path).refused(401, "login_required");
        kim.get(&ticket).refused(401, "login_required");
    }
}

#[test]
fn a_guest_sets_and_resets_a_password_with_a_mailed_code() {
    let world = World::new();
    let (link, _) = private_link(&world, json!({}), json!({}));
    let old_login = by_password(&world.anonymous(), &link);
    let set = |code: &str| {
        world
            .anonymous()
            .post(&link.at("/password"), json!({"email": KIM, "code": code, "password": "mine"}))
    };
    set("123456").refused(401, "invalid_credentials");
    set(mailed(&world, &link, KIM).code()).expect(204);
    old_login.get(&link.path).refused(401, "login_required");
    world
        .anonymous()
        .prove(&link.at("/auth"), json!({"email": KIM, "password": "mine"}))
        .download(&link)
        .expect(200);
}

#[test]
fn the_policy_can_make_guests_verify_their_email_first() {
    let world = World::new();
    world.policy(json!({"requireGuestVerification": true}));
    let (link, guest) = private_link(&world, json!({}), json!({}));
    world
        .anonymous()
        .post(&link.at("/auth"), json!({"email": KIM, "password": "pw"}))
        .refused(401, "otp_required");
    let first = world.last_mail_to(KIM).path();
    world.admin.post(&format!("/api/guests/{guest}/verification"), json!({})).expect(204);
    let path = world.last_mail_to(KIM).path();
    world.anonymous().post(&first, json!({})).refused(401, "invalid_credentials");
    world.anonymous().browser().get(&path).expect(200);
    world.anonymous().post(&path, json!({})).expect(204);
    assert_eq!(
        world.admin.get(&format!("/api/admin/guests/{guest}")).expect(200)["verified"],
        true
    );
    by_password(&world.anonymous(), &link).download(&link).expect(200);
}
