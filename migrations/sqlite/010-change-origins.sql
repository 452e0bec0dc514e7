-- Who acted in the actor's name.
ALTER TABLE changes ADD COLUMN impersonator TEXT;
-- Of a restore: the backup's time and the revision that it replaced, as JSON.
ALTER TABLE changes ADD COLUMN restored TEXT;
