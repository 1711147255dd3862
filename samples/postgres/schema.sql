CREATE TABLE payments (
  id serial PRIMARY KEY,
  account text NOT NULL,
  cents int NOT NULL,
  paid_at timestamptz NOT NULL DEFAULT now()
);

-- None of these has a key, so a row that was written twice would show.
CREATE TABLE totals (account text, minute timestamptz, cents bigint);
CREATE TABLE reviews (id int, cents int CHECK (cents < 1000000));
CREATE TABLE dead_letters (reason text, record jsonb);
