//! The invented files of the demo.

pub const DRAWING: &str = r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 200 120" width="600"><rect width="200" height="120" fill="#14233c"/><circle cx="100" cy="60" r="40" fill="#f2d16b"/><circle cx="88" cy="50" r="7" fill="#d4af42"/><circle cx="113" cy="72" r="10" fill="#d4af42"/></svg>"##;

pub const LOGO: &str = r##"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32" width="32" height="32"><circle cx="16" cy="16" r="15" fill="#f2c14e"/><circle cx="11" cy="12" r="3" fill="#c9962a"/><circle cx="20" cy="21" r="4" fill="#c9962a"/></svg>"##;

/// A PDF with a heading and a bar chart on each page. The headings are plain ASCII.
pub fn slides(headings: &[&str]) -> String {
    let kids: String = (0..headings.len()).map(|page| format!("{} 0 R ", 4 + 2 * page)).collect();
    let mut objects = vec![
        "<< /Type /Catalog /Pages 2 0 R >>".to_owned(),
        format!("<< /Type /Pages /Kids [{kids}] /Count {} >>", headings.len()),
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>".to_owned(),
    ];
    for (page, heading) in headings.iter().enumerate() {
        let bar =
            |n| format!("{} 50 70 {} re f ", 60 + 100 * n, 40 + 30 * n + 45 * ((n + page) % 2));
        let bars: String = (0..6).map(bar).collect();
        let drawing = format!("BT /F 30 Tf 60 330 Td ({heading}) Tj ET 0.95 0.76 0.31 rg {bars}");
        objects.push(format!(
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 720 405] /Resources << /Font << /F 3 0 R >> >> /Contents {} 0 R >>",
            objects.len() + 2
        ));
        objects.push(format!("<< /Length {} >>\nstream\n{drawing}\nendstream", drawing.len()));
    }
    let mut file = "%PDF-1.4\n".to_owned();
    let mut offsets = String::new();
    for (index, object) in objects.iter().enumerate() {
        offsets += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{} 0 obj\n{object}\nendobj\n", index + 1);
    }
    let count = objects.len() + 1;
    let start = file.len();
    format!(
        "{file}xref\n0 {count}\n0000000000 65535 f \n{offsets}trailer\n<< /Size {count} /Root 1 0 R >>\nstartxref\n{start}\n%%EOF\n"
    )
}
