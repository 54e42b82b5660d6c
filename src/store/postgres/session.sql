-- A commit is acknowledged only once it is on disk, whatever the server's default.
SELECT set_config('synchronous_commit', 'on', false)
    WHERE current_setting('synchronous_commit') = 'off';
-- A node that freezes while it holds the head must not stop the others for good.
SET idle_in_transaction_session_timeout = '120s';
SET default_transaction_isolation = 'read committed';
SET client_min_messages = 'warning';
