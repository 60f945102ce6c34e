"""What the adapters of all multibody engines share: joints, links and beams in one form, and their loads."""
