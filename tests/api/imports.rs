use crate::support::*;
use encoding_rs::{EUC_KR, WINDOWS_1252};

const KOREAN: &str =
    "email,name,company\nkim@example.com,김철수,\"한빛, 상사\"\nlee@example.com,이영희,\n";
const WESTERN: &str = "email,name,company\nrene@example.com,René Müller,\"Café, “Noir”\"\n";

fn import(world: &World, what: &str, csv: impl Into<Vec<u8>>) -> Answer {
    world.admin.send("POST", &format!("/api/admin/import/{what}"), csv)
}

fn rows(world: &World, what: &str, csv: impl Into<Vec<u8>>) -> Value {
    import(world, what, csv).expect(200)["rows"].take()
}

#[test]
fn every_way_of_saving_a_file_gives_the_same_rows() {
    let world = World::new();
    for (clean, legacy, name) in
        [(KOREAN, EUC_KR, "김철수"), (WESTERN, WINDOWS_1252, "René Müller")]
    {
        let expected = rows(&world, "guests?dryRun=true", clean);
        assert_eq!(expected[0]["name"], name);
        let delimited = |by| clean.replace(", ", "\0").replace(',', by).replace('\0', ", ");
        let layouts = [
            clean.into(),
            delimited(";"),
            delimited("\t"),
            clean.replace("email,name,company", " E-Mail , NAME ,Company"),
            format!("Guest list 2031,,\n\n{clean}"),
            clean.replace('\n', "\n\n,,\n"),
            clean.replace('\n', "\r\n"),
            clean.replace('\n', "\r"),
            clean.trim_end().into(),
        ];
        for text in layouts {
            let marked = format!("\u{feff}{text}");
            let wide = |text: &str, order: fn(u16) -> [u8; 2]| {
                text.encode_utf16().flat_map(order).collect::<Vec<_>>()
            };
            let encoded = [
                wide(&marked, u16::to_le_bytes),
                wide(&marked, u16::to_be_bytes),
                wide(&text, u16::to_le_bytes),
                legacy.encode(&text).0.into(),
                marked.into(),
                text.clone().into(),
            ];
            for bytes in encoded {
                world.appends_nothing(|| {
                    assert_eq!(rows(&world, "guests?dryRun=true", bytes), expected, "{text:?}")
                });
            }
        }
    }
    assert_eq!(import(&world, "guests", KOREAN).expect(200)["imported"], 2);
    assert_eq!(column(&world.admin.all("/api/guests?q=한빛"), "name"), ["김철수"]);
}

#[test]
fn dates_are_read_in_common_spellings_and_doubt_names_the_row_and_the_parameter() {
    let world = World::new();
    let folder = world.user("alice").folder("f", None);
    let csv = |date: &str| {
        format!("Resource,Subject,Level,Expires At\n{folder},user:admin,READ,\"{date}\"\n")
    };
    let expected = rows(&world, "grants?dryRun=true", csv("2031-03-25"));
    for date in [
        "2031/3/25",
        "2031. 3. 25.",
        "25.03.2031",
        "3/25/2031",
        "25 Mar 2031",
        "March 25, 2031",
        "2031년 3월 25일",
    ] {
        assert_eq!(rows(&world, "grants?dryRun=true", csv(date)), expected, "{date}");
    }
    assert_eq!(rows(&world, "grants?dryRun=true&dateOrder=ymd", csv("31-Mar-25")), expected);
    let doubt = import(&world, "grants", csv("03/04/2031"));
    ["row 2", "dateOrder"].iter().for_each(|cause| doubt.invalid(cause));
    for (order, date) in [("dmy", "2031-04-03"), ("mdy", "2031-03-04")] {
        assert_eq!(
            rows(&world, &format!("grants?dryRun=true&dateOrder={order}"), csv("03/04/2031")),
            rows(&world, "grants?dryRun=true", csv(date))
        );
    }
    import(&world, "grants", csv("2031-03-25")).expect(200);
    assert_eq!(world.admin.check("user:admin", "READ", &folder), "grant");

    import(&world, "guests", encoding_rs::GBK.encode("email,name\na@example.com,暗半藩镰 é").0)
        .invalid("encoding");
    let unclear = b"email,name\na@example.com,Ann\nb@example.com,\xc7\xc3O\n";
    ["row 3", "encoding"]
        .iter()
        .for_each(|cause| import(&world, "guests", *unclear).invalid(cause));
    assert_eq!(
        rows(&world, "guests?dryRun=true&encoding=windows-1252", *unclear)[1]["name"],
        "ÇÃO"
    );
}

#[test]
fn one_bad_row_imports_nothing_and_only_an_administrator_imports() {
    let world = World::new();
    let (alice, other) = (world.user("alice"), world.tenant("other"));
    let grant = format!("resource,subject,level\n{},user:admin,READ", alice.folder("f", None));
    world.appends_nothing(|| {
        assert_eq!(import(&world, "users", "id\nbob\n\nalice\n").expect(409)["row"], 4);
        import(&world, "users", "id,nickname\nbob,b\n").invalid("nickname");
        import(&world, "users", "id,name\nbob,\"open\ncarol,C\n").invalid("row 2");
        import(&world, "users", "").invalid("no header");
        import(&world, "users", "id,roles\nbob,관리자").invalid("관리자");
        import(&world, "users", format!("id\nbob{}", ",".repeat(70_000))).invalid("row 2");
        alice.send("POST", "/api/admin/import/users", "id\nbob").expect(403);
        other.send("POST", "/api/admin/import/grants", grant).expect(404);
    });
    import(&world, "users", "id;roles;password\nbob;AUDIT, READ;'1pw\n").expect(200);
    world
        .anonymous()
        .post("/api/auth/token", json!({"userId": "bob", "password": "'1pw"}))
        .expect(200);
    assert_eq!(
        world.admin.get("/api/admin/users/bob").expect(200)["roles"],
        json!(["READ", "AUDIT"])
    );
}

#[test]
fn a_form_is_not_mistaken_for_a_csv_file() {
    let world = World::new();
    let form = world.admin.header("content-type", "multipart/form-data; boundary=b");
    let body = "--b\r\ncontent-disposition: form-data; name=f\r\n\r\nid\r\nbob\r\n--b--\r\n";
    world.appends_nothing(|| {
        _ = form
            .send("POST", "/api/admin/import/users", body)
            .refused(415, "unsupported_media_type")
    });
}
