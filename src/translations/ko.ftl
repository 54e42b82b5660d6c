## Mails

mail-invitation-subject = [{ $organization }] 파일이 공유되었습니다
mail-invitation =
    { $guest }님, 안녕하세요.

    { $creator }님이 공유한 파일이 있습니다.

    제목: { $title }
    이용 기간: { $starts } ~ { $expires }

    다음 주소에서 열어 볼 수 있습니다.
    { $url }
mail-invitation-password = 이 링크에는 비밀번호가 있습니다. 비밀번호는 별도로 안내해 드립니다.
mail-code-subject = [{ $organization }] 로그인 인증 코드
mail-code =
    { $guest }님, 안녕하세요.

    인증 코드: { $code }

    다음 링크로 로그인할 수도 있습니다.
    { $url }

    코드와 링크는 { $minutes }분 안에 한 번만 쓸 수 있습니다. 요청한 적이 없다면 이 메일은 무시하셔도 됩니다.
mail-verify-subject = [{ $organization }] 이메일 주소를 확인해 주세요
mail-verify =
    { $guest }님, 안녕하세요.

    { $organization }의 게스트로 등록되었습니다.
    다음 주소에서 이메일을 확인하고, 원하면 비밀번호도 설정해 주세요.
    { $url }

    이 링크는 { $days }일 안에 한 번만 쓸 수 있습니다.
mail-expiry-subject = [공유 만료 임박] { $title }
mail-expiry =
    만드신 공유 링크의 만료일이 다가왔습니다.

    제목: { $title }
    만료일: { $expires }
    남은 기간: { $days }일
    다운로드: { $downloads }/{ $limit }

    기간을 늘리려면 다음 주소로 이동하세요.
    { $url }
mail-notice-subject = [{ $organization }] { $notice }
mail-notice =
    { $notice }

    { $url }
no-expiry = 기한 없음
no-limit = 무제한

## Notices

notice-expiry_7d = “{ $title }” 공유가 7일 안에 만료됩니다.
notice-expiry_1d = “{ $title }” 공유가 하루 안에 만료됩니다.
notice-downloads_80 = “{ $title }” 공유가 다운로드 한도의 80%에 이르렀습니다.
notice-downloads_100 = “{ $title }” 공유가 다운로드 한도에 도달했습니다.
notice-first_access = { $who }님이 “{ $title }” 공유를 처음 열었습니다.
notice-embargo_ended = “{ $title }”의 엠바고가 끝났습니다.
notice-anomaly = { $address }에서 짧은 시간에 많은 링크를 열거나 여러 번 실패하는 비정상 접근이 있었습니다.
a-visitor = 방문자
an-erased-address = 파기된 주소

## Every page

skip-to-content = 본문으로 건너뛰기
back = 돌아가기
name = 이름
size = 크기
email = 이메일
password = 비밀번호
actions = 작업
next-page = 다음 페이지
continue = 계속

## Visitors

shared-files = 공유된 파일
available-until = 이용 기한
downloads-left = 남은 다운로드: { $count }회
download = 다운로드
download-all = 전체를 ZIP으로 받기
preview = 미리보기
open-full-page = 별도 페이지로 열기
no-files = 아직 파일이 없습니다.
view-only = 파일을 볼 수는 있지만 다운로드할 수는 없습니다.
unlock-title = 비밀번호가 필요한 공유입니다
unlock = 열기
guest-sign-in-title = 로그인해야 열 수 있는 공유입니다
guest-sign-in-help = 공유를 받은 이메일 주소를 입력하세요.
sign-in = 로그인
mail-me-a-code = 인증 코드 받기
code-title = 메일로 받은 코드를 입력하세요
code-help = 이 공유의 게스트 주소가 맞다면 여섯 자리 코드가 곧 도착합니다.
code-needed = 메일로 보내 드리는 인증 코드도 필요합니다.
password-too = 이 공유는 비밀번호와 메일 인증 코드가 모두 필요합니다.
code = 인증 코드
new-password = 새 비밀번호
new-password-optional = 새 비밀번호 (선택)
new-password-help = 비밀번호를 새로 만들거나 바꾸려면 입력하세요.
confirm-sign-in = 공유에 로그인
confirm-email = 이메일 주소 확인
email-confirmed = 이메일 주소가 확인되었습니다.
password-was-set = 비밀번호가 설정되었습니다. 새 비밀번호로 로그인하세요.

refused-not_found = 이 주소에는 아무것도 없습니다. 링크가 잘리지 않았는지 확인하세요.
refused-expired = 공유 기간이 종료되었습니다.
refused-ended = 공유가 종료되었습니다.
refused-download_limit = 다운로드 한도에 도달했습니다.
refused-ticket_used = 이미 사용한 다운로드 주소입니다. 공유 페이지에서 다시 시작하세요.
refused-not_started = 아직 공유 기간이 시작되지 않았습니다.
refused-not_available = 아직 열 수 없는 공유입니다.
refused-ip_not_allowed = 허용되지 않은 네트워크입니다.
refused-outside_hours = 지금은 이용할 수 있는 시간대가 아닙니다.
refused-forbidden = 접근 권한이 없습니다.
refused-invalid_credentials = 입력한 내용이 맞지 않거나 더 이상 유효하지 않습니다. 다시 시도하세요.
refused-locked = 여러 번 틀려 잠겼습니다. 15분 뒤에 다시 시도하세요.
refused-no_preview = 미리보기를 지원하지 않는 파일 형식입니다.
refused-too_many_files = 파일이 너무 많아 ZIP 하나로 묶을 수 없습니다. 하나씩 받아 주세요.
refused-rate_limited = 요청이 너무 많습니다. 잠시 뒤에 다시 시도하세요.
refused-unavailable = 지금은 서비스를 이용할 수 없습니다. 잠시 뒤에 다시 시도하세요.
refused-other = 요청을 처리할 수 없습니다.
