//! Connection parameters as libpq reads them: from a URL or `key=value` pairs, then from `PG*`.

use anyhow::{Context, Result, bail, ensure};
use percent_encoding::percent_decode_str;
use std::collections::BTreeMap;
use std::path::PathBuf;

const FORMS: &str =
    "give postgres://USER@HOST/DATABASE, or pairs such as host=HOST dbname=DATABASE";

const VARIABLES: [(&str, &str); 28] = [
    ("PGAPPNAME", "application_name"),
    ("PGCHANNELBINDING", "channel_binding"),
    ("PGCONNECT_TIMEOUT", "connect_timeout"),
    ("PGDATABASE", "dbname"),
    ("PGGSSENCMODE", "gssencmode"),
    ("PGHOST", "host"),
    ("PGHOSTADDR", "hostaddr"),
    ("PGLOADBALANCEHOSTS", "load_balance_hosts"),
    ("PGOPTIONS", "options"),
    ("PGPASSFILE", "passfile"),
    ("PGPASSWORD", "password"),
    ("PGPORT", "port"),
    ("PGREQUIREAUTH", "require_auth"),
    ("PGREQUIREPEER", "requirepeer"),
    ("PGREQUIRESSL", "requiressl"),
    ("PGSERVICE", "service"),
    ("PGSSLCERT", "sslcert"),
    ("PGSSLCRL", "sslcrl"),
    ("PGSSLCRLDIR", "sslcrldir"),
    ("PGSSLKEY", "sslkey"),
    ("PGSSLMAXPROTOCOLVERSION", "ssl_max_protocol_version"),
    ("PGSSLMINPROTOCOLVERSION", "ssl_min_protocol_version"),
    ("PGSSLMODE", "sslmode"),
    ("PGSSLNEGOTIATION", "sslnegotiation"),
    ("PGSSLROOTCERT", "sslrootcert"),
    ("PGSSLSNI", "sslsni"),
    ("PGTARGETSESSIONATTRS", "target_session_attrs"),
    ("PGUSER", "user"),
];

/// Each is taken by the code that honours it, so that none can be ignored by mistake. No error
/// quotes the connection string, which may hold a password.
#[derive(Debug, Default, PartialEq)]
pub struct Parameters(BTreeMap<String, String>);

impl Parameters {
    pub fn read(text: &str) -> Result<Self> {
        let mut parameters = Self::parse(text.trim())?;
        for (variable, name) in VARIABLES {
            if let Ok(value) = std::env::var(variable) {
                parameters.0.entry(name.into()).or_insert(value);
            }
        }
        // An empty value overrides its variable, and then means the default.
        parameters.0.retain(|_, value| !value.is_empty());
        Ok(parameters)
    }

    pub fn take(&mut self, name: &str) -> Option<String> {
        self.0.remove(name)
    }

    /// The file that is named, or else the one at `default` in the home directory, if it is there.
    pub fn take_file(&mut self, name: &str, default: &str) -> Option<PathBuf> {
        let in_home = || Some(std::env::home_dir()?.join(default)).filter(|path| path.exists());
        self.take(name).map(PathBuf::from).or_else(in_home)
    }

    pub fn expect_all_taken(self) -> Result<()> {
        let Some(name) = self.0.keys().next() else { return Ok(()) };
        match VARIABLES.iter().find(|(_, known)| known == name) {
            Some((variable, _)) => bail!("`{name}`, or {variable}, is not supported"),
            None => bail!("the option `{}` is not supported", name.escape_debug()),
        }
    }

    fn parse(text: &str) -> Result<Self> {
        let mut parameters = Self::default();
        match text.split_once("://").filter(|(scheme, _)| !scheme.contains('=')) {
            Some(("postgres" | "postgresql", rest)) => parameters.add_url(rest)?,
            Some(_) => bail!(FORMS),
            None => parameters.add_pairs(text)?,
        }
        Ok(parameters)
    }

    fn add_pairs(&mut self, mut text: &str) -> Result<()> {
        ensure!(!text.is_empty(), FORMS);
        while !text.is_empty() {
            let (name, rest) = text
                .split_once('=')
                .map(|(name, rest)| (name.trim_end(), rest.trim_start()))
                .filter(|(name, _)| name.bytes().all(|b| b.is_ascii_alphanumeric() || b == b'_'))
                .context(FORMS)?;
            let quoted = rest.strip_prefix('\'');
            let mut letters = quoted.unwrap_or(rest).chars();
            let mut value = String::new();
            loop {
                match letters.next() {
                    Some('\\') => value.extend(letters.next()),
                    Some('\'') if quoted.is_some() => break,
                    None if quoted.is_some() => bail!("the quote after `{name}=` is not closed"),
                    Some(letter) if quoted.is_some() || !letter.is_whitespace() => {
                        value.push(letter)
                    }
                    _ => break,
                }
            }
            self.0.insert(name.into(), value);
            text = letters.as_str().trim_start();
        }
        Ok(())
    }

    /// Not a URL by RFC 3986: it may list several hosts, or none.
    fn add_url(&mut self, text: &str) -> Result<()> {
        let (login, rest) = split_login(text);
        let (user, password) = login.split_once(':').unwrap_or((login, ""));
        let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (servers, database) = rest.split_once('/').unwrap_or((rest, ""));
        let (hosts, ports): (Vec<_>, Vec<_>) = servers.split(',').map(split_port).unzip();
        let hosts = hosts.join(",");
        let ports = ports.join(",");
        let parts = [
            ("user", user),
            ("password", password),
            ("host", &hosts),
            ("port", &ports),
            ("dbname", database),
        ];
        for (name, value) in parts.into_iter().filter(|(_, value)| !value.is_empty()) {
            self.0.insert(name.into(), decode(value)?);
        }
        for pair in query.split('&').filter(|pair| !pair.is_empty()) {
            // Java's spelling, which libpq takes too.
            let pair = if pair == "ssl=true" { "sslmode=require" } else { pair };
            let (name, value) = pair.split_once('=').context("an option after `?` has no `=`")?;
            self.0.insert(decode(name)?, decode(value)?);
        }
        Ok(())
    }
}

/// Passwords are often pasted in without percent-encoding, so this allows for `@`, `/` or `?`.
fn split_login(text: &str) -> (&str, &str) {
    let before = |end| text.split(end).next().unwrap_or(text);
    let with_password = |part: &str| part.rfind('@').filter(|_| before('/').contains(':'));
    let authority = text.split(['/', '?']).next().unwrap_or(text);
    authority
        .rfind('@')
        .or_else(|| with_password(before('?')))
        .or_else(|| with_password(before('/')))
        .map_or(("", text), |at| (&text[..at], &text[at + 1..]))
}

fn split_port(server: &str) -> (&str, &str) {
    match server.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
        Some((address, rest)) => (address, rest.strip_prefix(':').unwrap_or(rest)),
        None => server.split_once(':').unwrap_or((server, "")),
    }
}

fn decode(text: &str) -> Result<String> {
    let decoded = percent_decode_str(text).decode_utf8().ok();
    Ok(decoded.context("its percent-encoding is not UTF-8; write `%` as %25")?.into())
}

#[cfg(test)]
mod tests {
    use super::Parameters;

    #[test]
    fn a_url_means_the_same_as_its_pairs() {
        for (url, pairs) in [
            (
                "postgresql://kim:p%40ss@db:6432/a%20b",
                "user=kim password=p@ss host=db port=6432 dbname='a b'",
            ),
            ("postgres://kim:a/b+c=@db/x", "user=kim password=a/b+c= host=db dbname=x"),
            ("postgres://kim:a?b@db/x", "user=kim password=a?b host=db dbname=x"),
            ("postgres://kim:it's@a@db", r"user = kim  password='it\'s@a' host=db"),
            ("postgres://[::1]:1,b,c:3/x", "host=::1,b,c port=1,,3 dbname=x"),
            ("postgres://%2Frun%2Fpg/x", "host=/run/pg dbname=x"),
            ("postgres:///x?host=/run/pg&user=kim@corp", "host=/run/pg dbname=x user=kim@corp"),
            ("postgres://a/x?host=b&ssl=true", "host=a host=b dbname=x sslmode=require"),
            ("postgres://?password=a://b", "password=a://b"),
        ] {
            assert_eq!(Parameters::parse(url).ok(), Some(Parameters::parse(pairs).expect(pairs)));
        }
    }
}
