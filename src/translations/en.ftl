## Mails

mail-invitation-subject = [{ $organization }] Files have been shared with you
mail-invitation =
    Hello { $guest },

    { $creator } has shared files with you.

    Title: { $title }
    Available: { $starts } to { $expires }

    Open them here:
    { $url }
mail-invitation-password = The link has a password, which you will be given separately.
mail-code-subject = [{ $organization }] Your sign-in code
mail-code =
    Hello { $guest },

    Your code is { $code }

    Or sign in with this link:
    { $url }

    Either works once, for { $minutes } minutes. If you did not ask for it, ignore this mail.
mail-verify-subject = [{ $organization }] Confirm your email address
mail-verify =
    Hello { $guest },

    You have been added as a guest of { $organization }.
    Confirm your address, and choose a password if you want one:
    { $url }

    The link works once, for { $days } days.
mail-expiry-subject = [Share expires soon] { $title }
mail-expiry =
    A share link that you made expires soon.

    Title: { $title }
    Expires: { $expires }
    Time left: { $days ->
        [one] 1 day
       *[other] { $days } days
    }
    Downloads: { $downloads }/{ $limit }

    To extend it, go to:
    { $url }
mail-notice-subject = [{ $organization }] { $notice }
mail-notice =
    { $notice }

    { $url }
no-expiry = no end date
no-limit = unlimited

## Notices

notice-expiry_7d = “{ $title }” expires within 7 days.
notice-expiry_1d = “{ $title }” expires within a day.
notice-downloads_80 = “{ $title }” has used 80% of its downloads.
notice-downloads_100 = “{ $title }” has reached its download limit.
notice-first_access = { $who } opened “{ $title }” for the first time.
notice-embargo_ended = The embargo on “{ $title }” has ended.
notice-anomaly = Unusual access from { $address }: many links or many failures in a short time.
a-visitor = A visitor
an-erased-address = an erased address

## Every page

skip-to-content = Skip to content
back = Back
name = Name
size = Size
email = Email
password = Password
actions = Actions
next-page = Next page
continue = Continue

## Visitors

shared-files = Shared files
available-until = Available until
downloads-left = Downloads left: { $count }
download = Download
download-all = Download all as a zip
preview = Preview
open-full-page = Open on a page of its own
no-files = There are no files here yet.
view-only = You may view these files, but not download them.
unlock-title = This share needs a password
unlock = Unlock
guest-sign-in-title = Sign in to open this share
guest-sign-in-help = Use the address that it was shared with.
sign-in = Sign in
mail-me-a-code = Mail me a code
code-title = Enter the code from your mail
code-help = If that address is a guest of this share, a six-digit code is on its way.
code-needed = This share also needs a code, which we send by mail.
password-too = This share needs both your password and a mailed code.
code = Code
new-password = New password
new-password-optional = New password (optional)
new-password-help = Fill this in to set or reset your password.
confirm-sign-in = Sign in to the share
confirm-email = Confirm your email address
email-confirmed = Your email address is confirmed.
password-was-set = Your password is set. Sign in with it now.

refused-not_found = There is nothing at this address. Check that the link is complete.
refused-expired = The sharing period has ended.
refused-ended = This share has ended.
refused-download_limit = The download limit has been reached.
refused-ticket_used = This download address has been used. Start the download again from the share.
refused-not_started = The sharing period has not started yet.
refused-not_available = This share is not available yet.
refused-ip_not_allowed = This share cannot be opened from your network.
refused-outside_hours = This share cannot be opened at this time of day.
refused-forbidden = You do not have permission for that.
refused-invalid_credentials = That was not right, or it is no longer valid. Try again.
refused-locked = Too many wrong attempts. Try again in 15 minutes.
refused-no_preview = This type of file has no preview.
refused-too_many_files = There are too many files for one zip. Download them one by one.
refused-rate_limited = Too many requests. Wait a moment and try again.
refused-unavailable = The service is not available right now. Try again shortly.
refused-other = The request could not be carried out.
