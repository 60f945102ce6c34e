"""What the adapters of all multibody engines share: joints, links, beams and contacts in one form, and their loads."""
